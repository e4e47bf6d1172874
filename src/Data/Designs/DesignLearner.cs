using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Learns a <see cref="Design"/> from the rows of a new fit, and refuses data that no fit could
/// use.
/// </summary>
internal static class DesignLearner
{
    private const double WildScaleRatio = 100;

    // Errors any smaller than this, against the residuals' spread, would be lost in the solvers'
    // own rounding.
    private const double FinestResolution = 1e-4;

    /// <param name="bases">Any that are to stay as they are. The others are learnt into it.</param>
    /// <param name="warnings">
    /// Gets what the rows themselves give cause for, however they were read.
    /// </param>
    public static Design Learn(
        ModelChoice choice,
        UsedRows rows,
        ReadSettings settings,
        Bases bases,
        ICollection<string> warnings
    )
    {
        var formula = choice.Formula;
        var isResponseFar = FarValues.Warn(formula, rows, warnings);
        CheckIndividuals(formula, rows.Ids, warnings);

        // Sums over rows run in an order that the file's own cannot change.
        var order = CanonicalOrder(rows.Inputs);
        var inputs = rows.Inputs.Take(order);
        var ids = Array.ConvertAll(order, row => rows.Ids[row]);
        var evaluator = new Evaluator(inputs, bases, ids);
        var outcomes = choice.Settings.HasOutcomes
            ? new OutcomeLearner(choice, inputs, bases)
            : null;
        var results = outcomes?.Values ?? evaluator.Number(formula.Response);
        var response = formula.Offsets.Aggregate(results, (rest, offset) =>
            [.. rest.Zip(evaluator.Number(offset), (value, known) => value - known)]
        );
        // The fixed part. What needs the columns' own values comes first, since learning their
        // units overwrites them.
        var columns = evaluator.Fixed(formula);
        var individuals = Occasions.Individuals(ids);
        var scaleColumns = new ScaleColumns(choice, evaluator, columns, individuals);
        var areBetween = columns.ConvertAll(column => column.IsConstantWithin(individuals));
        var indicators =
            formula is { Cutoff: not null, HasIntercept: true }
            && !choice.Settings.HasEarlierDefaults
                ? Indicators(columns)
                : [];
        var fixedColumns = outcomes?.LearnFixed(formula, columns, individuals, warnings)
            ?? FixedColumns.Learn(
                response,
                [.. columns.Select(column => column.Values)],
                formula.HasIntercept
            );
        var (units, kept, estimated, working) = fixedColumns;
        var mayFakePileUp =
            isResponseFar || formula.Offsets.Count > 0 || formula.Additions.Censoring is not null;
        var residuals = outcomes is not null
            ? results
            : CheckResponse(formula, response, units, working, mayFakePileUp ? [] : warnings);
        var spread = Math.Sqrt(Simd.Dot(residuals, residuals) / residuals.Length);
        if (estimated.Length < columns.Count)
        {
            var dropped = columns
                .Where((_, column) => !estimated.Contains(column))
                .Select(column => column.Name);
            warnings.Add(Messages.ColumnsDropped.With(Wording.List(dropped)));
        }

        // The terms of each individual and of each row, in the order in which rows store them.
        var ramps = formula.SoleSpline is { } spline
            ? evaluator.RampPositions(spline, formula.States.Count > 0)
            : default;
        var selectableNames = ramps.Names ?? LearnSelectable(formula, evaluator, warnings);
        string?[][] levels =
        [
            .. formula.OtherGroups.Select(group =>
                TermLearner.Levels(formula, group, inputs, warnings)
            ),
        ];
        List<RandomTerm> terms =
        [
            .. SlopeLearner.Intercept(formula, evaluator),
            ramps.Names is null
                ? new ColumnsTerm(selectableNames.Length)
                : new RampsTerm(selectableNames.Length, ramps.Centre),
        ];
        if (formula.Offsets.Count > 0)
        {
            terms.Add(new OffsetTerm());
        }

        if (formula.Cutoff is { } cutoff)
        {
            var bounds = cutoff.Bounds(inputs, bases);
            terms.Add(
                TermLearner.Mark(formula, cutoff, results, bounds, spread, indicators, warnings)
            );
        }

        terms.AddRange(TermLearner.OfErrors(formula.Additions, inputs, bases));
        terms.AddRange(TermLearner.Terms(formula, evaluator, bases, ids, levels));

        terms.AddRange(TermLearner.Penalties(columns, fixedColumns));

        // The terms of the spread.
        var sides = formula.Additions.Censoring?.Sides(inputs, bases);
        double[] measured = [.. results.Where((_, row) => (sides?[row] ?? 0) == 0)];
        var resolution = outcomes is null ? Rounding.Resolution(measured) : 0;
        var step = PriorText.ResolutionOf(
            $"{PriorText.Resolution}={resolution}",
            choice.Settings.Priors
        );
        var between = kept.Index()
            .Where(column => areBetween[column.Item])
            .Select(column => (columns[column.Item].Name, column.Index + 1));
        var slopes = terms.OfType<SlopesTerm>().FirstOrDefault();
        RandomTerm?[] ofSpread =
        [
            scaleColumns.Term(
                fixedColumns,
                [.. kept.Select(column => columns[column].Name)],
                evaluator,
                warnings
            ),
            choice.HasSigmaSlopes
                ? new SigmaSlopeColumns(formula, evaluator, fixedColumns).Term(
                    slopes,
                    between,
                    individuals
                )
                : null,
            Rounding.Term(choice, measured, step, units, () =>
                Rounding.LocalSpread(residuals, Occasions.Of(formula, inputs, individuals))
            ),
            outcomes?.Term(fixedColumns),
        ];
        RecordInputs(inputs, bases);

        WarnOfLevels(bases, warnings);
        string[] fixedNames =
        [
            .. units.EffectCount > estimated.Length ? [Design.Intercept] : Array.Empty<string>(),
            .. estimated.Select(column => columns[column].Name),
        ];
        var hasPlainPriors = choice.Settings.HasEarlierDefaults || choice.Settings.IsPapers;
        var priors = hasPlainPriors
            ? Priors.Sampler
            : WithLengthFloors(terms.OfType<StateTerm>(), formula, evaluator, ids);

        if (ofSpread[^1] is OutcomeTerm outcome)
        {
            priors = priors.With(
                Parameters.FixedEffects,
                new NormalPrior(outcome.Link.LargeEffect)
            );
        }

        var typicalSpread =
            outcomes is not null ? 0
            : isResponseFar
                ? Math.Min(spread, Curves.LearnScale([.. FarValues.Bulk(response).Order()])[1])
            : spread;
        return new(
            formula.Text,
            bases,
            kept,
            fixedNames,
            selectableNames,
            [.. terms, .. ofSpread.OfType<RandomTerm>()],
            units,
            rows.Table.Names,
            settings,
            DefaultPriors(priors, Math.Max(resolution, FinestResolution * typicalSpread)),
            levels,
            formula.AsLme4,
            formula.SigmaText
        );
    }

    /// <summary>Notes in the bases how the inputs were read, for later files.</summary>
    private static void RecordInputs(Inputs inputs, Bases bases)
    {
        foreach (var (name, values) in inputs.Numbers)
        {
            bases.Ranges[name] = ValueRange.Of([
                .. values.Where(double.IsFinite).DefaultIfEmpty().Order(),
            ]);
        }

        inputs.Dates.ToList().ForEach(bases.SetDate);
        if (!inputs.HasEarlierReading)
        {
            bases.SetPresentReading();
        }
    }

    private static Priors WithLengthFloors(
        IEnumerable<StateTerm> states,
        Formula formula,
        Evaluator evaluator,
        string[] ids
    )
    {
        var priors = Priors.Sampler;
        foreach (var term in states)
        {
            if (term.Law.Length is { LearntPrior: FlooredBetaPrior usual } kind)
            {
                var places = evaluator.Number(formula.StateVariable!);
                priors = priors.With(kind, TermLearner.LengthPrior(usual, term, places, ids));
            }
        }

        return priors;
    }

    private static string[] Indicators(List<NamedColumn> columns) =>
        [
            .. columns
                .Where(column => Array.TrueForAll(column.Values, value => value is 0 or 1))
                .Select(column => column.Name),
        ];

    private static string DefaultPriors(Priors priors, double resolution) =>
        string.Join(
            PriorText.Separator,
            PriorText
                .Settable.Select(parameter => $"{parameter.Name}={priors[parameter]}")
                .Append($"{PriorText.Resolution}={resolution:G4}")
        );

    private static int[] CanonicalOrder(Inputs inputs)
    {
        var order = Enumerable.Range(0, inputs.Count).ToArray();
        Array.Sort(order, inputs.ComparisonBy([.. inputs.Numbers.Keys.Union(inputs.Labels.Keys)]));
        return order;
    }

    private static void CheckIndividuals(
        Formula formula,
        string[] ids,
        ICollection<string> warnings
    )
    {
        var distinct = ids.Distinct().ToList();
        var name = $"Column {Wording.Quote(formula.Group.Name)}";
        if (
            distinct.Count == 1
            || (distinct.Count == ids.Length && formula.Additions.Trials is null)
        )
        {
            throw new InputException(
                distinct.Count == 1
                    ? $"{name} has only one individual, {Wording.Quote(ids[0])}. A mixed model needs at least two."
                    : $"{name} has a different value in every row. Some individuals need several rows, or their levels cannot be told from their errors."
            );
        }

        Factors.CaseTwins(name, distinct).ToList().ForEach(warnings.Add);
        if (formula is { AsksForNoIndividualIntercept: true, OwnTerms.HasIntercept: true })
        {
            warnings.Add(Messages.InterceptKept.With());
        }
    }

    /// <param name="warnings">For a pile-up, which a far value would fake.</param>
    /// <returns>The residuals from the fixed terms.</returns>
    private static double[] CheckResponse(
        Formula formula,
        double[] response,
        Standardisation units,
        double[][] orthogonal,
        ICollection<string> warnings
    )
    {
        var name = formula.Response.Text;
        var varies =
            units.ResponseScale > 1e-14 * Math.Abs(units.ResponseCentre)
            && units.ResponseScale > 1e-100
            && response.Min() < response.Max();
        if (!varies)
        {
            throw new InputException(
                $"The response {name} is constant: it is {NumberText.Format(response[0])} in every row."
            );
        }

        var working = Array.ConvertAll(response, units.ResponseToWorking);
        var fitted = new double[working.Length];
        Array.ForEach(orthogonal, column =>
            Simd.AddScaled(fitted, Simd.Dot(column, working) / working.Length, column)
        );
        var unexplained = 1 - Simd.Dot(fitted, fitted) / working.Length;
        if (unexplained < Parameters.ErrorVariance.Low || response.Length <= orthogonal.Length + 1)
        {
            throw new InputException(
                $"The {orthogonal.Length + 1} fixed columns give the response {name} exactly in all {response.Length:N0} rows, "
                    + "which leaves nothing to fit. Use fewer terms, or more rows."
            );
        }

        PileUp.Warnings(formula, working, fitted, units).ToList().ForEach(warnings.Add);
        return [.. working.Zip(fitted, (value, mean) => units.ResponseScale * (value - mean))];
    }

    private static string[] LearnSelectable(
        Formula formula,
        Evaluator evaluator,
        ICollection<string> warnings
    )
    {
        var columns = evaluator.Selectable(formula);

        // The columns of one basis differ in size by design, so each term counts at its largest.
        var sizes = columns
            .Where(column => column.Values.Any(value => value != 0))
            .Select(column =>
                (
                    column.Name,
                    Size: Math.Sqrt(
                        column.Values.Where(value => value != 0).Average(value => value * value)
                    )
                )
            )
            .GroupBy(column =>
                column.Name.TrimEnd("0123456789".ToCharArray()) is [.., ')'] basis
                    ? basis
                    : column.Name
            )
            .Select(term => term.MaxBy(column => column.Size))
            .OrderBy(column => column.Size)
            .ToList();
        if (sizes.Count > 1 && sizes[^1].Size > WildScaleRatio * sizes[0].Size)
        {
            warnings.Add(
                Messages.ScalesDiffer.With(
                    sizes[^1].Name,
                    $"{sizes[^1].Size / sizes[0].Size:G2}",
                    sizes[0].Name
                )
            );
        }

        return [.. columns.Select(column => column.Name)];
    }

    private static void WarnOfLevels(Bases bases, ICollection<string> warnings)
    {
        foreach (var (name, levels) in bases.Levels)
        {
            Factors.CaseTwins($"The factor {name}", levels).ToList().ForEach(warnings.Add);
            if (levels.Length == 1)
            {
                warnings.Add(Messages.FactorDropped.With(name, levels[0]));
            }
        }
    }
}
