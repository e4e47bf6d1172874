namespace SparseLme.Cli;

internal sealed class StudyCommand : Command
{
    private const int PaperReplicates = 30;

    public StudyCommand(Terminal terminal)
        : base("study", "Run the paper's simulation study, or go on with one that was stopped.")
    {
        var folder = this.Required(
            "--out",
            "DIR",
            "The folder for the results, the table and the figures."
        );
        var replicates = this.Within(
            "--replicates",
            "R",
            "Data sets for each cell.",
            PaperReplicates,
            1,
            1000
        );
        var cells = this.Several(
            "--cells",
            "N...",
            "Which of the cells, numbered 1 to 32 as in table.csv. [default: all]"
        );
        var individuals = this.Within(
            "--individuals",
            "M",
            "Individuals in each data set.",
            StudyCell.PaperIndividuals,
            2,
            10_000
        );
        var allocation = this.Choice(
            "--allocation",
            "How window updates are shared out. [default: multinomial]",
            "multinomial",
            "equal"
        );
        var seed = this.Number<long>("--seed", "N", "Fixes the data and the fits. [default: 1]");
        var threads = this.Threads();
        var quiet = this.Quiet();
        var flags = new ClusterFlags(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                var plan = new StudyPlan(
                    Cells(cells(parsed)),
                    replicates(parsed),
                    individuals(parsed),
                    seed(parsed) ?? 1,
                    allocation(parsed) == "equal"
                );
                var outputs = new OutputFolder(folder(parsed));
                await using var cluster = flags.Connect(parsed);
                var work = outputs.Inside(".work");
                var report = quiet(parsed) ? TextWriter.Null : terminal.Errors;
                await using (
                    var local = cluster is null ? new EmbeddedRegistry(work, threads(parsed)) : null
                )
                {
                    var warnings = new List<string>();
                    var table = await new Study(plan, outputs).Run(
                        cluster?.Registry ?? local!.Registry,
                        report.WriteLine,
                        warnings,
                        cancellation
                    );
                    table.WriteCsv(terminal.Output);
                    terminal.Warn(warnings);
                }

                // Only a stopped study needs the fit that it was working on.
                if (cluster is null)
                {
                    EmbeddedRegistry.Discard(work);
                }
            }
        );
    }

    private static int[] Cells(string[] given) =>
        given.Length == 0
            ? [.. Enumerable.Range(1, StudyCell.Grid.Count)]
            :
            [
                .. given
                    .Distinct()
                    .Select(text =>
                    {
                        OptionChecks.Require(
                            int.TryParse(text, out var cell)
                                && cell >= 1
                                && cell <= StudyCell.Grid.Count,
                            "--cells",
                            $"from 1 to {StudyCell.Grid.Count}",
                            text
                        );
                        return cell;
                    }),
            ];
}
