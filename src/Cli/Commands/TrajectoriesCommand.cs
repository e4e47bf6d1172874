namespace SparseLme.Cli;

internal sealed class TrajectoriesCommand : StoredFitCommand
{
    public TrajectoriesCommand(Terminal terminal)
        : base(
            terminal,
            "trajectories",
            "Write individuals' curves with their bands, for plotting."
        )
    {
        var ids = this.Several("--id", "ID...", "The individuals. [default: all]");
        var results = this.Switch(
            "--results",
            "Write their results along the same axis, in place of the curves."
        );
        var given = this.Given();
        var output = this.Output();
        this.Quiet();
        var reading = this.Settings<ReadSettings>(
            "na",
            "encoding",
            "decimal",
            "dates",
            "date-origin"
        );
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var question = new Question(fit, given(parsed, reading(parsed)), cancellation);
                if (
                    question.Given is null
                    && OptionTable<ReadSettings>.ToTexts(reading(parsed)).Keys.FirstOrDefault()
                        is { } unused
                )
                {
                    throw new InputException(
                        $"--{unused} says how to read the file of --given, and there is none."
                    );
                }

                InputGuard.RefuseToOverwrite(question.Given?.Path, output(parsed));
                var (table, warnings) = await question.Ask(null, stored =>
                    CareerTables.Of(stored, ids(parsed), results(parsed))
                );
                terminal.WriteTable(output(parsed), table.WriteCsv);
                terminal.Warn(warnings);
            }
        );
    }
}
