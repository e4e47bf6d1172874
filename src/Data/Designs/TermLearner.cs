using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Learns the terms that are never selected: states, slopes and the other grouping factors.
/// </summary>
internal static class TermLearner
{
    // The longest that ℓ may be, in typical careers.
    private const double CareersBesideSelection = 0.5;
    private const double CareersWithoutSelection = 10;

    // The floor of ℓ, as a share of that, leaves it some room however few rows the individuals
    // have.
    private const double LowestFloor = 1e-6;
    private const double HighestFloor = 0.5;

    /// <summary>
    /// The prior of ℓ. Form that fades before an individual's next result cannot be told from an
    /// error, and would take the errors' place. So ℓ has a floor at the shorter gaps.
    /// </summary>
    public static Prior LengthPrior(
        FlooredBetaPrior usual,
        StateTerm term,
        double[] places,
        string[] ids
    )
    {
        var gap = Spacing.Of(places, ids)!.ShortGap;
        var floor = Math.Clamp(gap / term.Scale, LowestFloor, HighestFloor);
        var rounded = double.Parse($"{floor:G2}", CultureInfo.InvariantCulture);
        return usual with { Numbers = [.. usual.Numbers[..2], rounded] };
    }

    /// <summary>Those that the formula has, in the order of <see cref="ModelSpec"/>.</summary>
    public static IEnumerable<RandomTerm> Terms(
        Formula formula,
        Evaluator evaluator,
        Bases bases,
        string[] ids,
        string?[][] levels
    )
    {
        foreach (var (index, state) in formula.States.Index())
        {
            var x = evaluator.Number(state.Arguments[0]);
            var spacing = Varying(formula, state, Spacing.Of(x, ids));

            // Form that lasts a career would take the place of lasting change, and leave the
            // selected terms with nothing to explain.
            var longest =
                spacing.Span
                * (formula.Selectable.Count > 0 ? CareersBesideSelection : CareersWithoutSelection);
            yield return new StateTerm(
                state.Function,
                state.Arguments[0].Text,
                ValueRange.Of([.. x.Order()]).Median,
                longest,
                index
            );
        }

        if (formula.Slopes.Count > 0)
        {
            var columns = evaluator.Slopes(formula.OwnTerms);
            yield return SlopeLearner.OfIndividuals(formula, evaluator, columns, ids);
            var curves = formula
                .Slopes.Select(slope => slope.Arguments[0])
                .Index()
                .Where(slope => Functions.IsCurve(slope.Item));
            foreach (var (at, curve) in curves)
            {
                var name = curve.Children.First().Text;
                var first = columns.FindIndex(column => column.Term == at);
                var count = columns.Count(column => column.Term == at);
                yield return curve is Call { Function: Functions.Season }
                    ? new SeasonTerm(name, first, count)
                    : new SmoothTerm(
                        name,
                        first,
                        count,
                        Curves.IntervalOf(bases.Constants[curve.Text]).Span
                    );
            }
        }

        if (levels.Length > 0)
        {
            yield return new GroupsTerm(
                [.. formula.OtherGroups.Select(group => group.Name)],
                Array.ConvertAll(levels, own => own.Length)
            );
        }

        foreach (
            var (factor, terms) in formula
                .OtherTerms.Index()
                .Where(one => one.Item.Slopes.Count > 0)
        )
        {
            yield return SlopeLearner.OfFactor(factor, terms, evaluator);
        }
    }

    /// <summary>One for each curve of an s(x).</summary>
    public static IEnumerable<PenaltyTerm> Penalties(List<NamedColumn> columns, FixedColumns kept)
    {
        var units = kept.Units;
        var curves = kept
            .Estimated.Select(
                (column, at) =>
                    (columns[column].Shape, Effect: at + units.EffectCount - kept.Estimated.Length)
            )
            .Where(one => one.Shape is not null)
            .GroupBy(one => one.Shape!.Smooth, one => one.Effect);
        return curves.Select(
            (effects, index) =>
                new PenaltyTerm(
                    effects.Key,
                    index,
                    [.. effects],
                    [
                        .. effects.Select(effect =>
                            units.InTermsOfWorking(effect, units.ResponseScale)
                        ),
                    ]
                )
        );
    }

    /// <summary>Those of precision() and cens().</summary>
    public static IEnumerable<RandomTerm> OfErrors(Additions additions, Inputs inputs, Bases bases)
    {
        if (additions.Precision is not null)
        {
            yield return new PrecisionTerm(
                Math.Exp(additions.Precisions(inputs, bases).Average(Math.Log))
            );
        }

        if (additions.Censoring is { } censoring)
        {
            // Results that only bound their true values to one side cannot fix a scale.
            var sides = censoring.Sides(inputs, bases);
            var results = new Arithmetic(inputs, bases).Number(additions.Response);
            var measured = results.Where((_, row) => sides[row] is 0 or CensoringTerm.Interval);
            if (measured.Distinct().Take(2).Count() < 2)
            {
                throw new InputException(
                    $"Under {censoring.Text}, fewer than two different results are not censored. {Censoring.Codes}"
                );
            }

            yield return new CensoringTerm(HasUpper: censoring.Upper is not null);
        }
    }

    /// <param name="spread">That of the residuals from the fixed terms.</param>
    public static BoundTerm Mark(
        Formula formula,
        Cutoff cutoff,
        double[] results,
        double[] bounds,
        double spread,
        string[] indicators,
        ICollection<string> warnings
    )
    {
        if (results.Zip(bounds, (result, bound) => cutoff.Side * (result - bound)).Min() > spread)
        {
            warnings.Add(
                $"No result comes near the bound of {cutoff.Text}, so it changes little. It is in the units of {formula.Response.Text}."
            );
        }

        return new(cutoff.Side, Rounding.Resolution(results) / 2, indicators);
    }

    public static string?[] Levels(
        Formula formula,
        Grouping group,
        Inputs inputs,
        ICollection<string> warnings
    )
    {
        var levels = Factors.Ordered(
            group.Parts is [var part] ? part : null,
            [.. inputs.Labels[group.Key].OfType<string>().Distinct()]
        );
        var name = $"The grouping factor {Wording.Quote(group.Name)}";
        if (
            levels.Length == 1
            || (levels.Length == inputs.Count && formula.Additions.Trials is null)
        )
        {
            throw new InputException(
                levels.Length == 1
                    ? $"{name} has only one level, {Wording.Quote(levels[0])}, whose effect cannot be told from the intercept. Leave it out."
                    : $"{name} has a different level in every row, so its effects cannot be told from the errors. Leave it out."
            );
        }

        Factors.CaseTwins(name, levels).ToList().ForEach(warnings.Add);
        return levels;
    }

    public static Spacing Varying(Formula formula, Call term, Spacing? spacing) =>
        spacing
        ?? throw new InputException(
            $"{term.Text} needs {term.Arguments[0].Text} to vary within some {formula.Group.Name}, but each has one value. Enter it as a fixed term."
        );
}
