using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>Rows to predict. The response may be absent, and so may the id.</summary>
/// <param name="Table">Every row, normalised.</param>
/// <param name="Usable">The rows that can be predicted. The members below follow this list.</param>
/// <param name="Ids">Null stands for a new individual.</param>
internal sealed record NewRows(Table Table, int[] Usable, string?[] Ids, Observations Observations, bool HasResponse)
{
    /// <summary>Whether the rows are taken to have made their list, and so have their marks.</summary>
    public bool AreListed { get; init; }

    public static NewRows Read(
        Vocabulary known,
        Table table,
        ReadSettings settings,
        bool ignoreIds,
        bool areListed,
        ICollection<string> warnings
    )
    {
        var design = known.Design;
        var formula = design.Formula;
        var reader = new InputReader(formula, table, settings.After(design.ReadSettings), known, warnings);
        reader.ReadVariables();
        var cutoff = !areListed
            ? null
            : formula.Cutoff
                ?? throw new InputException("--listed needs a fit of a list, whose formula has trunc(lb = ...) or trunc(ub = ...).");
        if (cutoff is not null)
        {
            reader.Read(cutoff.Bound);
        }

        if (!ignoreIds && Absent(formula.Group) is { } absent)
        {
            throw new InputException(
                $"{table.Source} has no column {Wording.Quote(absent)}. Add it, or use --population to predict for new individuals."
            );
        }

        var ids = ignoreIds ? new string?[table.RowCount] : reader.ReadIds();
        foreach (var group in ignoreIds ? [] : formula.OtherGroups)
        {
            if (Absent(group) is { } column)
            {
                warnings.Add($"{table.Source} has no column {Wording.Quote(column)}, so every row got the law of a new {group.Name}.");
            }
            else
            {
                reader.ReadLevels(group);
            }
        }

        var usable = reader.CompleteRows();
        if (usable.Length < table.RowCount)
        {
            warnings.Add(
                $"Left {Wording.Count(table.RowCount - usable.Length, "row")} empty for missing values: "
                    + $"{UsedRows.Counts(reader.MissingCounts)}."
            );
        }

        var complete = usable;
        foreach (var unseen in Novelty.UnseenLevels(design, reader.Inputs.Take(complete)))
        {
            warnings.Add($"{unseen.Description} Left {Wording.Count(unseen.Rows.Length, "such row")} empty.");
            usable = [.. usable.Except(unseen.Rows.Select(row => complete[row]))];
        }

        var inputs = reader.Inputs.Take(usable);
        if (Novelty.BeyondRange(design, inputs, margin: 0, formula.Variables) is { } beyond)
        {
            warnings.Add($"Some rows lie beyond the fitted range, where predictions are extrapolated: {beyond}.");
        }

        foreach (var (group, levels) in formula.OtherGroups.Zip(design.NewLevels(inputs)).Where(pair => pair.Second.Length > 0))
        {
            warnings.Add(
                $"{Wording.Count(levels.Length, "level")} of {group.Name} not in the fit got the law of a new one: {Wording.List(levels.Select(Wording.Quote))}."
            );
        }

        var hasResponse = Formula.ColumnsOf([formula.Response]).All(name => table.Matches(name).Length > 0);
        var response = hasResponse ? Response(design, reader, usable) : null;
        cutoff?.Check(formula.Response, response ?? [], cutoff.Bounds(inputs, design.Bases), inputs.Place);
        var observations = design.Observe(inputs, response);
        return new(reader.Normalised(respells: false), usable, Array.ConvertAll(usable, row => ids[row]), observations, hasResponse)
        {
            AreListed = areListed,
        };

        string? Absent(Grouping group) => group.Columns.FirstOrDefault(name => table.Matches(name).Length == 0);
    }

    /// <summary>The response of the usable rows, with NaN where it is missing.</summary>
    private static double[] Response(Design design, InputReader reader, int[] usable)
    {
        reader.Read(design.Formula.Response);
        int[] present = [.. usable.Intersect(reader.CompleteRows())];
        var values = present.Zip(new Evaluator(reader.Inputs.Take(present), design.Bases).Number(design.Formula.Response)).ToDictionary();
        return Array.ConvertAll(usable, row => values.GetValueOrDefault(row, double.NaN));
    }
}
