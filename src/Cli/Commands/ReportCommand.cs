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
        var computed = this.Computed();
        this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                var columns = await computed(parsed);
                var outputs = fit.Outputs!;
                var figureFolder = parsed.GetResult(figures) is null ? null : parsed.GetValue(figures) ?? outputs.Figures.Folder;
                var warnings = new List<string>();
                outputs.RefuseForeign(FitOutputs.Report);

                // Written while the fit is being read, so that an erasure cannot finish before these files are there to be replaced.
                fit.Read(
                        null,
                        stored =>
                            Write(stored with { Computed = columns }, outputs.Files, figureFolder, stored.Spelt(ids(parsed)), warnings),
                        cancellation
                    )
                    .ForEach(terminal.Output.WriteLine);
                terminal.Warn(warnings);
            }
        );
    }

    /// <summary>In <c>report --figures DIR</c> with no other folder, DIR is the fit's.</summary>
    public static string[] WithFolderFirst(string[] arguments) =>
        arguments is ["report", "--figures", var folder, .. var rest] && rest is [] or [['-', '-', ..], ..]
            ? ["report", folder, "--figures", .. rest]
            : arguments;

    private static List<string> Write(StoredFit fit, OwnFiles outputs, string? figureFolder, string[] ids, List<string> warnings)
    {
        var figures = new FitFigures(fit, ids);
        try
        {
            outputs.Write(FitOutputs.Report, path => File.WriteAllText(path, ReportPage.Of(new(fit.Result), figures)));
            var stems = figureFolder is null ? [] : FigureFiles.Write(new(figureFolder), figures.With(ids), warnings);
            return [outputs.PathOf(FitOutputs.Report), .. stems.Select(stem => stem + ".{svg,png,csv}")];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write the report or its figures: {error.Message}", error);
        }
    }
}
