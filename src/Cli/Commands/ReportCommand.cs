using SparseLme.Reports;

namespace SparseLme.Cli;

internal sealed class ReportCommand : StoredFitCommand
{
    public ReportCommand(Terminal terminal)
        : base(terminal, "report", "Write report.html again, and figures for a paper.")
    {
        var figures = new Option<string?>("--figures")
        {
            HelpName = "DIR",
            Description = "Also write the figures there as SVG, PNG and CSV. [default: figures, in the fit's folder]",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Add(figures);
        var ids = this.Several("--id", "ID...", "Individuals to draw, and to keep in the report of a very large fit.");
        this.Quiet();
        SetAction(
            (parsed, fit, cancellation) =>
            {
                string[] wanted = [.. ids(parsed).Select(Data.LabelText.Canonical)];
                var (summary, all) = fit.Home.Read(
                    null,
                    stored => (new FitSummary(stored.Snapshot), new FitFigures(stored, wanted)),
                    cancellation
                );
                List<string> written = [Path.Combine(fit.Folder, FitOutputs.Report)];
                ResultFile.Write(written[0], writer => writer.Write(ReportPage.Of(summary, all)));
                if (parsed.GetResult(figures) is not null)
                {
                    written.AddRange(
                        FigureFiles
                            .Write(parsed.GetValue(figures) ?? Path.Combine(fit.Folder, "figures"), all.With(wanted))
                            .Select(stem => stem + ".{svg,png,csv}")
                    );
                }

                written.ForEach(terminal.Output.WriteLine);
                return Task.CompletedTask;
            }
        );
    }

    /// <summary>In <c>report --figures DIR</c> with no other folder, DIR is the fit's.</summary>
    public static string[] WithFolderFirst(string[] arguments) =>
        arguments is ["report", "--figures", var folder, .. var rest] && rest is [] or [['-', '-', ..], ..]
            ? ["report", folder, "--figures", .. rest]
            : arguments;
}
