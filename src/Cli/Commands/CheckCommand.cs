namespace SparseLme.Cli;

internal sealed class CheckCommand : Command
{
    public CheckCommand(Terminal terminal)
        : base("check", "Show how a file would be read under a formula, without a fit.")
    {
        var formula = this.Required("--formula", "F", "As for fit.");
        var settings = this.Settings<FitSettings>(
            "family",
            "link",
            "like",
            "errors",
            "scale",
            "sigma",
            "repeats",
            "rounding"
        );
        var data = this.Data();
        SetAction(
            async (parsed, _) =>
            {
                var warnings = new List<string>();
                try
                {
                    await Show(
                        terminal.Output,
                        formula(parsed),
                        settings(parsed),
                        data(parsed),
                        warnings
                    );
                }
                finally
                {
                    await terminal.Output.FlushAsync(CancellationToken.None);
                    terminal.Warn(warnings);
                }
            }
        );
    }

    /// <summary>The columns come first, since they often explain an error in the design.</summary>
    private static async Task Show(
        TextWriter output,
        string formula,
        FitSettings given,
        TableSource source,
        List<string> warnings
    )
    {
        var choice = ModelChoice.Of(formula, given);
        var table = await source.Read(choice.Formula, warnings);
        (choice, var rows) = choice.Read(table, source.Settings, given, warnings);
        var repeats =
            rows.Repeats.Length == 0 ? "" : $"{rows.Repeats.Length:N0} left out as repeats, ";
        var readings = rows.Readings.Value;
        var width = readings.Max(column => column.Name.Length) + 2;
        string[] lines =
        [
            $"{table.Source}: {Wording.Count(table.RowCount + table.Skipped, "row")} below the header: {rows.Ids.Length:N0} used, {rows.Dropped:N0} dropped for missing values, {repeats}and {table.Skipped:N0} empty or a header again",
            "",
            $"{"".PadRight(width)}{"Type", -9}{"Missing", 7}  Values",
            .. readings.Select(column =>
                $"{Wording.Printable(column.Name).PadRight(width)}{column.Type, -9}{column.Missing, 7:N0}  {column.Values}"
            ),
            "",
        ];
        Array.ForEach(lines, output.WriteLine);
        var design = DesignLearner.Learn(choice, rows, source.Settings, new(), warnings);
        var data = Dataset.From(design, rows);
        lines =
        [
            $"{Wording.Count(data.Individuals.Count, "individual")}, with {data.Individuals.Min(one => one.Numbers.Length):N0} to {data.Individuals.Max(one => one.Numbers.Length):N0} rows each",
            $"Model: {ModelWords.Kind(design.Model(choice.Settings), choice.Settings, design.Formula)}",
            $"Fixed columns: {string.Join(", ", design.FixedNames.Select(Wording.Printable))}",
            $"Selectable columns: {design.SelectableNames.Length:N0}",
        ];
        Array.ForEach(lines, output.WriteLine);
    }
}
