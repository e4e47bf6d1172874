using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;

namespace SparseLme.Service;

/// <summary>The routes that start, watch and stop jobs.</summary>
internal static class JobRoutes
{
    private const int MaxKeyLength = 200,
        MaxWaitSeconds = 600;

    public static void Map(RouteGroupBuilder fits)
    {
        fits.MapGet("/", List).WithSummary("List the fits.");
        fits.MapPut("/{name}", Create).WithSummary("Start a fit.").Produces<FitStatus>(202).ProducesProblem(413).ProducesProblem(429);
        fits.MapGet("/{name}", Status).WithSummary("Get a fit's progress, waiting up to some seconds for its job to end.");
        fits.MapPost("/{name}/results", Update)
            .WithSummary("Add new results.")
            .Produces<FitStatus>(200)
            .Produces<FitStatus>(202)
            .ProducesProblem(429);
        fits.MapPost("/{name}/cancel", Cancel).WithSummary("Stop the running job at a checkpoint.");
        fits.MapDelete("/{name}", Delete).WithSummary("Delete a fit.").Produces(204);
    }

    private static Page<FitStatus> List(FitHost host, int? offset, int? limit) =>
        Page.Of(host.Fits().Select(entry => FitStatus.Of(entry.Fit.Name, entry.Record, null, [])), offset, limit);

    private static Task<IResult> Create(
        FitCatalogue fits,
        string name,
        [FromForm] FitForm form,
        HttpRequest request,
        CancellationToken cancellation
    ) => fits.Submit(name, writer => NewFit.Plan(writer, form.Source(request), form.Formula, form.Options()), cancellation);

    private static Task<IResult> Update(
        FitCatalogue fits,
        string name,
        [FromHeader(Name = "Idempotency-Key")] string? key,
        [FromForm] UpdateForm form,
        HttpRequest request,
        CancellationToken cancellation
    )
    {
        OptionChecks.Require(key is null or { Length: > 0 and <= MaxKeyLength }, "Idempotency-Key", $"1 to {MaxKeyLength} characters", key);
        var options = new UpdateOptions { IndividualsOnly = form.IndividualsOnly == true, Replace = form.Replace == true };
        return fits.Submit(name, writer => FitChange.PlanUpdate(writer, form.Source(request), options, key), cancellation);
    }

    private static async Task<FitStatus> Status(FitCatalogue fits, string name, int? wait, CancellationToken cancellation)
    {
        OptionChecks.Require(wait is null or (>= 0 and <= MaxWaitSeconds), "wait", $"from 0 to {MaxWaitSeconds}", wait);
        var (fit, clock) = (fits[name], System.Diagnostics.Stopwatch.StartNew());
        JobStatus? live = null;
        for (
            var isRunning = fit.Existing().IsRunning;
            isRunning;
            isRunning = live.Stage == JobStage.Running && clock.Elapsed.TotalSeconds < wait
        )
        {
            live = await (await fit.Client(cancellation)).Status(cancellation);
        }

        var record = fit.Existing();
        return FitStatus.Of(
            name,
            record,
            record.IsRunning ? live : null,
            record is { IsRunning: false, Published: { } done } ? new FitSummary(done).Warnings : []
        );
    }

    private static async Task<FitStatus> Cancel(FitCatalogue fits, string name, CancellationToken cancellation)
    {
        await fits[name].Cancel(cancellation);
        return await Status(fits, name, null, cancellation);
    }

    private static async Task<IResult> Delete(FitCatalogue fits, string name, CancellationToken cancellation)
    {
        await fits[name].Delete(cancellation);
        return Results.NoContent();
    }
}
