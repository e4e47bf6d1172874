namespace SparseLme.Cli;

/// <summary>A command whose first argument is the folder of a finished fit.</summary>
internal abstract class StoredFitCommand : Command
{
    private readonly Terminal _terminal;
    private readonly Func<ParseResult, string> _folder;

    protected StoredFitCommand(Terminal terminal, string name, string description)
        : base(name, description) =>
        (_terminal, _folder) = (terminal, this.Positional("DIR", "The folder of a fit."));

    /// <summary>
    /// For a command that only reads the fit. It first finishes what an earlier command has left
    /// undone.
    /// </summary>
    protected void SetAction(Func<ParseResult, FitLocation, CancellationToken, Task> action) =>
        SetJob(
            async (parsed, location, cancellation) =>
            {
                _terminal.Warn(await JobSession.Tidy(location, cancellation));
                await action(parsed, location, cancellation);
            }
        );

    /// <summary>For a command that writes one table, about some rows and perhaps given others.</summary>
    protected void SetQuestion(
        Func<
            ParseResult,
            Question,
            TableSource,
            Task<(ResultTable Table, List<string> Warnings)>
        > answer
    )
    {
        var given = this.Given();
        var output = this.Output();
        this.Quiet();
        var data = this.Data();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var question = new Question(
                    fit,
                    given(parsed, data(parsed).Settings),
                    cancellation
                );
                InputGuard.RefuseToOverwrite(data(parsed).Path, output(parsed));
                InputGuard.RefuseToOverwrite(question.Given?.Path, output(parsed));
                var (table, warnings) = await answer(parsed, question, data(parsed));
                _terminal.WriteTable(output(parsed), table.WriteCsv);
                _terminal.Warn(warnings);
            }
        );
    }

    protected void SetJob(Func<ParseResult, FitLocation, CancellationToken, Task> action)
    {
        var flags = new ClusterFlags(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                await using var cluster = flags.Connect(parsed);
                await action(
                    parsed,
                    ClusterFlags.Locate(cluster, _folder(parsed), _terminal),
                    cancellation
                );
            }
        );
    }
}
