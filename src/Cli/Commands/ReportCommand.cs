namespace SparseLme.Cli;

internal sealed class ReportCommand : StoredFitCommand
{
    public ReportCommand(Terminal terminal)
        : base(terminal, "report", "Write report.html again, and figures for a paper.")
    {
        var figures = new Option<string?>("--figures")
        {
            HelpName = "DIR",
            Description =
                "Also write the figures there as SVG, PNG and CSV. [default: figures, in the fit's folder]",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Add(figures);
        var ids = this.Several(
            "--id",
            "ID...",
            "Individuals to draw, and to keep in the report of a very large fit."
        );
        this.Quiet();
        SetAction(
            (parsed, fit, cancellation) =>
            {
                var figureFolder = parsed.GetResult(figures) is null
                    ? null
                    : parsed.GetValue(figures) ?? fit.Outputs!.Figures.Folder;
                var warnings = new List<string>();
                Reporting
                    .Write(fit, figureFolder, ids(parsed), null, warnings, cancellation)
                    .ForEach(terminal.Output.WriteLine);
                terminal.Warn(warnings);
                return Task.CompletedTask;
            }
        );
    }

    /// <summary>In <c>report --figures DIR</c> with no other folder, DIR is the fit's.</summary>
    public static string[] WithFolderFirst(string[] arguments) =>
        arguments is ["report", "--figures", var folder, .. var rest]
        && rest is [] or [['-', '-', ..], ..]
            ? ["report", folder, "--figures", .. rest]
            : arguments;
}
