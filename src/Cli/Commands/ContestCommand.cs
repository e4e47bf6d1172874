namespace SparseLme.Cli;

internal sealed class ContestCommand : StoredFitCommand
{
    public ContestCommand(Terminal terminal)
        : base(
            terminal,
            "contest",
            "Give each starter's chance to win, to reach the podium and to beat a mark."
        )
    {
        var better = this.Better();
        var settings = this.Settings<ContestSettings>();
        SetQuestion(
            async (parsed, question, data) =>
            {
                var (result, warnings) = await Contesting.Run(
                    question,
                    data,
                    better(parsed),
                    settings(parsed)
                );
                return (result.Table(), warnings);
            }
        );
    }
}
