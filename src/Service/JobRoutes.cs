using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace SparseLme.Service;

/// <summary>The routes that start, watch and stop jobs.</summary>
internal static class JobRoutes
{
    private const int MaxKeyLength = 200;
    private const int MaxWaitSeconds = 600;

    public static void Map(RouteGroupBuilder fits)
    {
        fits.MapGet("/", List).WithSummary("List the fits.");
        fits.MapPut("/{name}", Create)
            .WithSummary("Start a fit.")
            .WithForm("formula", OptionTable<FitSettings>.All, OptionTable<RunSettings>.All)
            .Produces<FitStatus>(202)
            .ProducesProblem(413)
            .ProducesProblem(429);
        fits.MapGet("/{name}", Status)
            .WithSummary("Get a fit's progress, waiting up to some seconds for its job to end.");
        fits.MapPost("/{name}/results", Update)
            .WithSummary("Add new results.")
            .WithForm(null, OptionTable<UpdateSettings>.All)
            .Produces<FitStatus>(200)
            .Produces<FitStatus>(202)
            .ProducesProblem(429);
        fits.MapPost("/{name}/cancel", Cancel).WithSummary("Stop the running job at a checkpoint.");
        fits.MapDelete("/{name}", Delete).WithSummary("Delete a fit.").Produces(204);
    }

    private static Page<FitStatus> List(FitRegistry registry, int? offset, int? limit) =>
        Page.Of(registry.Fits().Select(entry => FitStatus.Of(entry, null, [])), offset, limit);

    private static async Task<IResult> Create(
        FitCatalogue fits,
        string name,
        HttpRequest request,
        CancellationToken cancellation
    )
    {
        var form = await UploadForm.Read(request);
        var wanted = new FitRequest(
            form.Data,
            form.Required("formula"),
            form.Settings<FitSettings>(),
            form.Settings<RunSettings>()
        );
        return await fits.Submit(name, session => NewFit.Plan(session, wanted), cancellation);
    }

    private static async Task<IResult> Update(
        FitCatalogue fits,
        string name,
        [FromHeader(Name = "Idempotency-Key")] string? key,
        HttpRequest request,
        CancellationToken cancellation
    )
    {
        OptionChecks.Require(
            key is null or { Length: > 0 and <= MaxKeyLength },
            "Idempotency-Key",
            $"1 to {MaxKeyLength} characters",
            key
        );
        var form = await UploadForm.Read(request);
        var settings = form.Settings<UpdateSettings>();
        if (settings.DryRun)
        {
            var outcome = await FitChange.Preview(fits[name], form.Data, settings, cancellation);
            return Results.Ok(
                FitStatus.Of(fits[name].Entry(), null, outcome.Warnings) with
                {
                    Update = outcome.Preview?.ToJson(),
                }
            );
        }

        return await fits.Submit(
            name,
            session => FitChange.PlanUpdate(session, form.Data, settings, key),
            cancellation
        );
    }

    private static async Task<FitStatus> Status(
        FitCatalogue fits,
        string name,
        int? wait,
        CancellationToken cancellation
    )
    {
        OptionChecks.Require(
            wait is null or (>= 0 and <= MaxWaitSeconds),
            "wait",
            $"from 0 to {MaxWaitSeconds}",
            wait
        );
        var fit = fits[name];
        var clock = System.Diagnostics.Stopwatch.StartNew();
        JobStatus? live = null;
        for (
            var isRunning = fit.Entry().Record.IsRunning;
            isRunning;
            isRunning = live.Stage == JobStage.Running && clock.Elapsed.TotalSeconds < wait
        )
        {
            live = await (await fit.Client(cancellation)).Status(live?.Job, cancellation);
        }

        var entry = fit.Entry() is { Exists: true } found ? found : throw fit.Absence();
        var isCurrent = entry.Record.IsRunning && entry.Record.Job?.Id == live?.Job;
        return FitStatus.Of(
            entry,
            isCurrent ? live : null,
            entry.Record is { IsRunning: false, Published: not null }
                ? fit.Summary(cancellation).Warnings
                : []
        );
    }

    private static async Task<FitStatus> Cancel(
        FitCatalogue fits,
        string name,
        CancellationToken cancellation
    )
    {
        await fits[name].Cancel(cancellation);
        return await Status(fits, name, null, cancellation);
    }

    private static async Task<IResult> Delete(
        FitCatalogue fits,
        string name,
        CancellationToken cancellation
    )
    {
        await fits[name].Delete(cancellation);
        return Results.NoContent();
    }
}
