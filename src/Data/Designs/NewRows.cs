using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>Rows to predict. The response may be absent, and so may the id.</summary>
/// <param name="Table">Every row, normalised.</param>
/// <param name="Usable">The rows that can be predicted. The members below follow this list.</param>
/// <param name="Ids">Null stands for a new individual.</param>
internal sealed record NewRows(
    Table Table,
    int[] Usable,
    string?[] Ids,
    Observations Observations,
    bool HasResponse
)
{
    public required PredictionScope Scope { get; init; }

    /// <summary>
    /// What was read of the usable rows, with the labels of the grouping factors.
    /// </summary>
    public required Inputs Inputs { get; init; }

    public static NewRows Read(
        Vocabulary known,
        Table table,
        ReadSettings settings,
        PredictionScope scope,
        ICollection<string> warnings
    )
    {
        var design = known.Design;
        var formula = design.Formula;
        var reader = new InputReader(
            formula,
            table,
            settings.After(design.ReadSettings),
            known,
            warnings
        );
        reader.ReadVariables(withSigma: scope.IsOfResults || scope.AreListed);
        var cutoff = !scope.AreListed
            ? null
            : formula.Cutoff
                ?? throw new InputException(
                    "--listed needs a fit of a list, whose formula has trunc(lb = ...) or trunc(ub = ...)."
                );
        if (cutoff is not null)
        {
            reader.Read(cutoff.Bound);
        }

        if (scope.IsOfResults && formula.Additions.Precision is { } precision)
        {
            if (Absent(table, Formula.ColumnsOf([precision])) is { } column)
            {
                var unit = design.Terms.OfType<PrecisionTerm>().First().Unit;
                warnings.Add(
                    Messages.ColumnAssumed.With(
                        table.Source,
                        column,
                        $"the fit's typical precision, {unit:G4}"
                    )
                );
            }
            else
            {
                reader.Read(precision);
            }
        }

        if (
            scope.IsOfResults
            && formula.Additions.Trials is { } trials
            && Absent(table, Formula.ColumnsOf([trials])) is null
        )
        {
            reader.Read(trials);
        }

        var ids = ReadGroups(formula, table, reader, scope, warnings);
        var usable = reader.CompleteRows();
        if (usable.Length < table.RowCount)
        {
            warnings.Add(
                Messages.RowsLeftEmpty.With(
                    table.RowCount - usable.Length,
                    UsedRows.Counts(reader.MissingCounts)
                )
            );
        }

        usable = Novelty.WithKnownLevels(design, reader.Inputs, usable, warnings);
        var inputs = reader.Inputs.Take(usable);
        if (Novelty.BeyondRange(design, inputs, margin: 0, formula.Variables) is { } beyond)
        {
            warnings.Add(Messages.Extrapolated.With(beyond));
        }

        foreach (
            var (group, levels, _) in formula
                .OtherGroups.Zip(design.NewLevels(inputs), scope.Terms.Groups)
                .Where(one => one.Third && one.Second.Length > 0)
        )
        {
            warnings.Add(
                Messages.NewLevels.With(
                    levels.Length,
                    group.Name,
                    Wording.List(levels.Select(Wording.Quote))
                )
            );
        }

        var hasResponse =
            scope.IsOfResults
            && Absent(
                table,
                Formula.ColumnsOf([formula.Response, formula.Additions.Trials ?? formula.Response])
            )
                is null;
        var response = hasResponse ? Response(design, table, reader, usable, inputs) : null;
        cutoff?.Check(
            formula.Response,
            response ?? [],
            cutoff.Bounds(inputs, design.Bases),
            inputs.Place
        );
        var observations = design.Observe(inputs, response);
        scope.Mask(design, inputs, observations);
        return new(
            reader.Normalised(respells: false),
            usable,
            Array.ConvertAll(usable, row => ids[row]),
            observations,
            hasResponse
        )
        {
            Scope = scope,
            Inputs = inputs,
        };
    }

    private static string? Absent(Table table, IEnumerable<string> columns) =>
        columns.FirstOrDefault(name => table.Matches(name).Length == 0);

    /// <returns>Each row's id, or null where it is to be a new individual's.</returns>
    private static string?[] ReadGroups(
        Formula formula,
        Table table,
        InputReader reader,
        PredictionScope scope,
        ICollection<string> warnings
    )
    {
        var absent = Absent(table, formula.Group.Columns);
        if (scope.Terms.HasIndividual && absent is not null)
        {
            throw new InputException(
                Messages.NoColumn.With(
                    table.Source,
                    absent,
                    "Add it, or use --population to predict for new individuals."
                )
            );
        }

        if (absent is null && (scope.Terms.HasIndividual || scope.IsJoint))
        {
            reader.Inputs.Labels[formula.Group.Key] = reader.ReadIds();
        }

        foreach (var (group, isKept) in formula.OtherGroups.Zip(scope.Terms.Groups))
        {
            if (Absent(table, group.Columns) is not { } column)
            {
                if (isKept || scope.IsJoint)
                {
                    reader.ReadLevels(group);
                }
            }
            else if (isKept)
            {
                warnings.Add(
                    Messages.ColumnAssumed.With(
                        table.Source,
                        column,
                        $"the law of a new {group.Name}"
                    )
                );
            }
        }

        return scope.Terms.HasIndividual
            ? reader.Inputs.Labels[formula.Group.Key]
            : new string?[table.RowCount];
    }

    /// <summary>
    /// The response of the usable rows, with NaN where it or its code of censoring is missing.
    /// Their inputs gain any such codes and bounds.
    /// </summary>
    private static double[] Response(
        Design design,
        Table table,
        InputReader reader,
        int[] usable,
        Inputs inputs
    )
    {
        reader.ReadResponse();
        if (
            design.Formula.Additions.Censoring is { Code: var code }
            && Absent(table, Formula.ColumnsOf([code])) is null
        )
        {
            reader.Read(code);
            foreach (var name in Inputs.Of(code).Select(input => input.Text))
            {
                inputs.Numbers.TryAdd(
                    name,
                    Array.ConvertAll(usable, row =>
                        double.IsNaN(reader.Inputs.Numbers[name][row])
                            ? 0
                            : reader.Inputs.Numbers[name][row]
                    )
                );
            }
        }

        if (
            design.Formula.Additions.Censoring?.Upper is { } upper
            && Absent(table, Formula.ColumnsOf([upper])) is null
        )
        {
            reader.Read(upper);
            foreach (var name in Inputs.Of(upper).Select(input => input.Text))
            {
                inputs.Numbers.TryAdd(
                    name,
                    Array.ConvertAll(usable, row => reader.Inputs.Numbers[name][row])
                );
            }
        }

        int[] present = [.. usable.Intersect(reader.CompleteRows())];
        var values = present.Zip(design.ResponseOf(reader.Inputs.Take(present))).ToDictionary();
        return Array.ConvertAll(usable, row => values.GetValueOrDefault(row, double.NaN));
    }
}
