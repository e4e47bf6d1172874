namespace SparseLme.Jobs;

/// <summary>
/// The columns that the program makes of a formula's terms, for a front that checks them or builds
/// on them.
/// </summary>
internal static class ModelMatrix
{
    /// <summary>
    /// Every fixed column but the intercept, kept or not, with the number of its term.
    /// </summary>
    public static ResultTable Columns(StoredFit fit)
    {
        var design = fit.Snapshot.Design;
        var columns = new Evaluator(fit.Typical.Repeated(1), design.Bases).Fixed(design.Formula);
        return new(
            ["name"],
            ["term"],
            [.. columns.Select(column => new ResultRow([column.Name], column.Term + 1))]
        );
    }

    /// <summary>Those columns for some rows, which need only the fixed terms' variables.</summary>
    public static ResultTable Of(StoredFit fit, Table table, ICollection<string> warnings)
    {
        var design = fit.Snapshot.Design;
        var reader = new InputReader(
            design.Formula,
            table,
            new ReadSettings().After(design.ReadSettings),
            fit.Vocabulary,
            warnings
        );
        reader.ReadVariables(design.Formula.Fixed.SelectMany(term => term.Variables));
        var rows = Novelty.WithKnownLevels(design, reader.Inputs, reader.CompleteRows(), warnings);
        return AsTable(
            new Evaluator(reader.Inputs.Take(rows), design.Bases).Fixed(design.Formula),
            rows,
            table.RowCount
        );
    }

    /// <summary>
    /// The columns of one variable, such as poly(age, 2), as a new fit of these rows would have
    /// them.
    /// </summary>
    /// <returns>With the knots and centres that it has learnt.</returns>
    public static (ResultTable Columns, Dictionary<string, double[]> Constants) OfVariable(
        string variable,
        Table table,
        ReadSettings settings
    )
    {
        var formula = new Formula($"` y` ~ {variable} + (1 | ` id`)");
        var reader = new InputReader(formula, table, settings, null, []);
        reader.ReadVariables();
        var rows = reader.CompleteRows();
        var bases = new Bases();
        var columns = new Evaluator(reader.Inputs.Take(rows), bases).Fixed(formula);
        return (AsTable(columns, rows, table.RowCount), bases.Constants);
    }

    /// <summary>A row that is not among those given is empty.</summary>
    private static ResultTable AsTable(List<NamedColumn> columns, int[] rows, int count)
    {
        var all = new ResultRow[count];
        Array.Fill(all, new([], [.. columns.Select(_ => double.NaN)]));
        foreach (var (at, row) in rows.Index())
        {
            all[row] = new([], [.. columns.Select(column => column.Values[at])]);
        }

        return new([], [.. columns.Select(column => column.Name)], all);
    }
}
