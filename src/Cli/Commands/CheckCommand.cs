namespace SparseLme.Cli;

internal sealed class CheckCommand : Command
{
    public CheckCommand(Terminal terminal)
        : base("check", "Show how a file would be read under a formula, without a fit.")
    {
        var formula = this.Required("--formula", "F", "As for fit.");
        var like = this.Choice("--like", "Read the formula as fit would under this preset.", FitSettings.Lme4, FitSettings.Paper);
        var data = this.Data();
        SetAction(
            async (parsed, _) =>
            {
                var warnings = new List<string>();
                try
                {
                    var read = new Formula(formula(parsed), like(parsed) == FitSettings.Lme4 ? new() : null);
                    await Show(terminal.Output, read, data(parsed), warnings);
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
    private static async Task Show(TextWriter output, Formula formula, TableSource source, List<string> warnings)
    {
        var table = await source.Read(formula, warnings);
        formula = DesignLearner.WithIndividualsChosen(formula, table, source.Settings);
        var rows = UsedRows.Read(formula, table, source.Settings, null, warnings);
        var readings = rows.Readings.Value;
        var width = readings.Max(column => column.Name.Length) + 2;
        string[] lines =
        [
            $"{table.Source}: {Wording.Count(table.RowCount + table.Skipped, "row")} below the header: {rows.Ids.Length:N0} used, {rows.Dropped:N0} dropped for missing values, and {table.Skipped:N0} empty or a header again",
            "",
            $"{"".PadRight(width)}{"Type", -9}{"Missing", 7}  Values",
            .. readings.Select(column =>
                $"{Wording.Printable(column.Name).PadRight(width)}{column.Type, -9}{column.Missing, 7:N0}  {column.Values}"
            ),
            "",
        ];
        Array.ForEach(lines, output.WriteLine);
        var design = DesignLearner.Learn(formula, rows, source.Settings, new(), warnings);
        var data = Dataset.From(design, rows);
        lines =
        [
            $"{Wording.Count(data.Individuals.Count, "individual")}, with {data.Individuals.Min(one => one.Numbers.Length):N0} to {data.Individuals.Max(one => one.Numbers.Length):N0} rows each",
            $"Fixed columns: {string.Join(", ", design.FixedNames.Select(Wording.Printable))}",
            $"Selectable columns: {design.SelectableNames.Length:N0}",
        ];
        Array.ForEach(lines, output.WriteLine);
    }
}
