namespace SparseLme.Jobs;

/// <summary>The <c>report</c> command.</summary>
internal static class Reporting
{
    /// <param name="figureFolder">Null for the page alone.</param>
    /// <returns>The paths written: the page's, and then each figure's.</returns>
    public static List<string> Write(
        FitLocation location,
        string? figureFolder,
        string[] ids,
        ComputedColumns? computed,
        List<string> warnings,
        CancellationToken cancellation
    )
    {
        var outputs = location.Outputs!;
        outputs.RefuseForeign(FitOutputs.Report);

        // Written while the fit is being read, so that an erasure cannot finish before these files
        // are there to be replaced.
        return location.Read(
            null,
            fit =>
                Write(
                    fit with
                    {
                        Computed = computed,
                    },
                    outputs.Files,
                    figureFolder,
                    fit.Spelt(ids),
                    warnings
                ),
            cancellation
        );
    }

    private static List<string> Write(
        StoredFit fit,
        OwnFiles outputs,
        string? figureFolder,
        string[] ids,
        List<string> warnings
    )
    {
        var figures = new FitFigures(fit, ids);
        try
        {
            outputs.Write(FitOutputs.Report, path =>
                File.WriteAllText(path, ReportPage.Of(fit, FitSummary.Of(fit), figures))
            );
            var stems = figureFolder is null
                ? []
                : FigureFiles.Write(new(figureFolder), figures.With(ids), warnings);
            return
            [
                outputs.PathOf(FitOutputs.Report),
                .. stems.Select(stem => stem + ".{svg,png,csv}"),
            ];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException(
                $"Cannot write the report or its figures: {error.Message}",
                error
            );
        }
    }
}
