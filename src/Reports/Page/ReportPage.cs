using System.Text;
using static System.Net.WebUtility;

namespace SparseLme.Reports;

/// <summary>
/// report.html: the words and tables here, and the charts drawn by its scripts from
/// <see cref="ReportData"/>. It opens with what any reader wants, and ends with the sampler.
/// </summary>
internal static class ReportPage
{
    private const string Library = "uPlot.iife.min.js";

    public static string Of(StoredFit stored, FitSummary summary, FitFigures figures)
    {
        var fit = summary.Fit;
        var response = HtmlEncode(fit.Design.Formula.Response.Text);
        var group = HtmlEncode(fit.Design.Formula.Group.Name);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:">
            <link rel="icon" href="data:,">
            <title>{response} by {group}: SparseLme report</title>
            <style>{Resource("uPlot.min.css")}{Resource("report.css")}</style>
            </head>
            <body>
            <header>
            <h1>{response} by {group}</h1>
            <nav><a href="#individuals">Individuals</a> <a href="#everyone">Everyone</a> <a href="#population">Population</a> <a href="#estimates">Estimates</a> <a href="#checks">Checks</a></nav>
            </header>
            <main>
            <noscript><p class="warning">The charts need JavaScript.</p></noscript>
            {Paragraph(PageWords.Opening(fit, figures))}
            {Caution(summary)}
            {Paragraph(summary.ListLimits, "note")}
            {Paragraph(PageWords.Subset(fit, figures.Curves), "note")}
            <section id="individuals">
            <h2>Individuals</h2>
            <div class="picker">
            <label for="search">Find by {group}, and choose up to six to compare</label>
            <input id="search" type="search" role="combobox" aria-controls="matches" aria-autocomplete="list" autocomplete="off" placeholder="Type part of a name or an id">
            <div id="matches" role="listbox" aria-label="Matches"></div>
            <div id="more-matches"></div>
            <p id="notice" role="status"></p>
            </div>
            <div id="chosen"></div>
            {Paragraph(PageWords.PresentLevel(fit), "note")}
            <div class="picker">
            <label><input id="adjusted" type="checkbox" autocomplete="off"> Adjust results to like conditions</label>
            <label><input id="forecast" type="checkbox" autocomplete="off"> Show the forecast</label>
            </div>
            <div class="figures" id="careers"></div>
            </section>
            <section id="everyone">
            <h2>Everyone</h2>
            {PageTables.Changes(summary)}
            <p>Choose a heading to sort by it, or a name to see its curves.</p>
            <div id="ranking"></div>
            </section>
            <section id="population">
            <h2>The population</h2>
            {Paragraph(
                figures.Effects.Length == 0
                    ? "The model has no fixed terms to draw, beyond its intercept."
                    : null
            )}
            <div class="figures" id="effects-figures"></div>
            </section>
            <section id="estimates">
            <h2>The model and its estimates</h2>
            <p><code>{HtmlEncode(fit.Design.Formula.ShownText)}</code></p>
            {Paragraph(PageWords.Model(summary))}
            {PageTables.Spreads(summary)}
            {PageTables.Estimates("Fixed effects", summary, isFixed: true)}
            {Paragraph(summary.MeanNote, "note")}
            {Paragraph(summary.ErrorShape, "note")}
            <div class="figures" id="selection-figures"></div>
            </section>
            <section id="checks">
            <h2>Checks</h2>
            {string.Concat(
                summary.Warnings.Select(warning =>
                    $"<p class=\"warning\"><strong>Warning.</strong> {HtmlEncode(warning)}</p>"
                )
            )}
            {Paragraph(PageWords.Rows(fit))}
            <div class="figures" id="residuals-figures"></div>
            {Paragraph($"The model was fitted by {summary.MethodInWords}. {summary.Convergence}")}
            {Paragraph(PageWords.Diagnostics(summary))}
            {PageTables.Diagnostics(summary)}
            {Paragraph(summary.Handover, "note")}
            {Paragraph(summary.Roughness, "note")}
            {PageTables.Estimates("The model's own parameters", summary, isFixed: false)}
            {Paragraph($"Priors: {summary.PriorsInWords}.")}
            {Paragraph(
                fit.Settings.Method.KeepsDraws
                    ? "A trace should look like level noise. A slow wave means few effective draws; a trend means that the run was too short."
                    : null
            )}
            <div class="figures" id="traces-figures"></div>
            </section>
            </main>
            <footer>
            <p>An unusual career is a statistical surprise, and no evidence of wrongdoing.</p>
            <p>Made by SparseLme {HtmlEncode(
                FitSummary.Version
            )} with seed {fit.Model.Seed}, after Spyropoulou, Hopker and Griffin. Charts are drawn by uPlot.</p>
            </footer>
            <script id="data" type="application/json">{ReportData.Of(stored, figures)}</script>
            <script>/* uPlot: {Resource("LICENSE")}*/{Resource(Library)}</script>
            <script type="importmap">{ImportMap()}</script>
            <script type="module">import "page/main.js";</script>
            </body>
            </html>

            """;
    }

    private static string Paragraph(string? text, string? kind = null) =>
        text is null
            ? ""
            : $"<p{(kind is null ? "" : $" class=\"{kind}\"")}>{HtmlEncode(text)}</p>";

    private static string Caution(FitSummary summary) =>
        !summary.Fit.HasConverged
            ? """<p class="warning"><strong>The calculation did not settle, so these numbers may be off.</strong> <a href="#checks">The checks</a> say more.</p>"""
        : summary.Warnings.Count > 0
            ? $"""<p class="warning">The fit has {Wording.Count(summary.Warnings.Count, "warning")}, among <a href="#checks">the checks</a>.</p>"""
        : "";

    /// <summary>It holds the scripts' modules themselves, so that the page is one file.</summary>
    private static string ImportMap()
    {
        var modules = typeof(ReportPage)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.EndsWith(".js", StringComparison.Ordinal) && name != Library)
            .Order(StringComparer.Ordinal)
            .Select(name =>
                $"\"page/{name}\": \"data:text/javascript;base64,{Convert.ToBase64String(Encoding.UTF8.GetBytes(Resource(name)))}\""
            );
        return $"{{\"imports\": {{{string.Join(",\n", modules)}}}}}";
    }

    private static string Resource(string name)
    {
        using var reader = new StreamReader(
            typeof(ReportPage).Assembly.GetManifestResourceStream(name)!
        );
        return reader.ReadToEnd();
    }
}
