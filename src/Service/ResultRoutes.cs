using Microsoft.AspNetCore.Routing;

namespace SparseLme.Service;

/// <summary>
/// The routes that read a fit. They see it as it last finished, whatever job is running.
/// </summary>
internal static class ResultRoutes
{
    private const string CsvType = "text/csv";

    public static void Map(RouteGroupBuilder fit)
    {
        fit.MapGet("/summary", Summary)
            .WithSummary("Get summary.json.")
            .Produces<Dictionary<string, object>>();
        fit.MapGet("/estimates", Estimates)
            .WithSummary("Get the rows of parameters.csv.")
            .Produces<TableAnswer>(200, "application/json", CsvType);
        fit.MapGet("/groups", Groups)
            .WithSummary("Get the rows of groups.csv.")
            .Produces<TableAnswer>(200, "application/json", CsvType);
        fit.MapGet("/individuals", Individuals).WithSummary("List the individuals.");
        fit.MapGet("/trajectory", Trajectory)
            .WithSummary("Get one individual's trajectory and results.");
        fit.MapGet("/report", Report)
            .WithSummary("Get report.html.")
            .Produces<string>(200, "text/html");
        fit.MapPost("/predictions", Predict)
            .WithSummary("Predict the rows of a file.")
            .WithForm(null, OptionTable<PredictSettings>.All)
            .Produces<TableAnswer>(200, "application/json", CsvType);
        fit.MapGet("/screen", ScreenCareers).WithSummary("Rank careers by their largest gain.");
        fit.MapPost("/screen", ScreenResults)
            .WithSummary("Score new results.")
            .WithForm("better")
            .Produces<TableAnswer>(200, "application/json", CsvType);
    }

    private static IResult Summary(
        FitCatalogue fits,
        string name,
        CancellationToken cancellation
    ) => Results.Text(fits[name].Summary(cancellation).Json(), "application/json");

    private static IResult Estimates(
        FitCatalogue fits,
        string name,
        HttpRequest request,
        CancellationToken cancellation
    )
    {
        var summary = fits[name].Summary(cancellation);
        return Answer(request, PopulationTables.Parameters(summary), summary.Warnings);
    }

    private static IResult Groups(
        FitCatalogue fits,
        string name,
        HttpRequest request,
        CancellationToken cancellation
    ) =>
        Answer(
            request,
            LevelEstimates.Table(fits[name].Read(null, LevelEstimates.Of, cancellation)),
            []
        );

    private static Page<IndividualEntry> Individuals(
        FitCatalogue fits,
        string name,
        int? offset,
        int? limit,
        CancellationToken cancellation
    ) =>
        Page.Of(
            fits[name]
                .Read(null, stored => stored.Members(), cancellation)
                .Select(member => new IndividualEntry(member.Id, member.Rows)),
            offset,
            limit
        );

    private static TrajectoryAnswer Trajectory(
        FitCatalogue fits,
        string name,
        string id,
        CancellationToken cancellation
    )
    {
        var curves = fits[name]
            .Read(
                null,
                stored => new CareerCurves(stored, stored.Named(stored.Spelt([id]))),
                cancellation
            );
        var career = curves.Careers[0];
        return new(
            career.Id,
            curves.AxisLabel,
            career.Held,
            career.Table().Objects(),
            career.X.Select((x, at) => new ResultEntry(x, career.Results[at], career.Adjusted[at]))
        );
    }

    private static IResult Report(FitCatalogue fits, string name, CancellationToken cancellation) =>
        Results.Text(
            fits[name]
                .Read(
                    null,
                    stored => ReportPage.Of(new(stored.Result), new(stored, [])),
                    cancellation
                ),
            "text/html; charset=utf-8"
        );

    private static async Task<IResult> Predict(
        FitCatalogue fits,
        string name,
        HttpRequest request,
        CancellationToken cancellation
    )
    {
        var form = await UploadForm.Read(request);
        var (predictions, warnings) = await Predicting.Run(
            fits[name],
            form.Data,
            form.Settings<PredictSettings>(),
            cancellation
        );
        return Answer(request, predictions.Table(), warnings);
    }

    private static Page<Dictionary<string, object?>> ScreenCareers(
        FitCatalogue fits,
        string name,
        string better,
        double? span,
        double? gain,
        int? offset,
        int? limit,
        CancellationToken cancellation
    )
    {
        var screen = Screening.Careers(fits[name], better, span, gain, cancellation);
        return Page.Of(screen.Table.Objects(), offset, limit) with { Note = screen.Note };
    }

    private static async Task<IResult> ScreenResults(
        FitCatalogue fits,
        string name,
        HttpRequest request,
        CancellationToken cancellation
    )
    {
        var form = await UploadForm.Read(request);
        var (table, warnings) = await Screening.Results(
            fits[name],
            form.Data,
            form.Required("better"),
            cancellation
        );
        return Answer(request, table, warnings, GainScreen.Caveat);
    }

    private static IResult Answer(
        HttpRequest request,
        ResultTable table,
        IReadOnlyList<string> warnings,
        string? note = null
    )
    {
        if (!request.Headers.Accept.ToString().StartsWith(CsvType, StringComparison.Ordinal))
        {
            return Results.Ok(new TableAnswer(table.Objects(), warnings, note));
        }

        using var text = new StringWriter();
        table.WriteCsv(text);
        return Results.Text(text.ToString(), CsvType + "; charset=utf-8");
    }
}
