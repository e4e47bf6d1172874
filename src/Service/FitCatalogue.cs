using Microsoft.Extensions.Caching.Memory;

namespace SparseLme.Service;

/// <summary>
/// The service's way to its registry's fits, and the gate on how many jobs run at once.
/// </summary>
internal sealed class FitCatalogue(FitRegistry registry, ServeOptions options, IMemoryCache cache)
    : IDisposable
{
    private static readonly TimeSpan Kept = TimeSpan.FromMinutes(5);

    private readonly SemaphoreSlim _admission = new(1);

    /// <summary>A fit that is in use is kept, with the tables that its predictions need.</summary>
    public RegisteredFit this[string name] =>
        cache.GetOrCreate(
            name,
            _ => new RegisteredFit(registry, name),
            new() { SlidingExpiration = Kept }
        )!;

    /// <summary>
    /// Answers 202 once the job is stored, or 200 if the plan finds nothing to do.
    /// </summary>
    public async Task<IResult> Submit(
        string name,
        Func<JobSession, Task<JobPlan?>> makePlan,
        CancellationToken cancellation
    )
    {
        await _admission.WaitAsync(cancellation);
        try
        {
            await using var session = new JobSession(this[name], new(null, null, cancellation));
            if (await makePlan(session) is not { } plan)
            {
                return Results.Ok(StatusAfter(session, name));
            }

            if (await IsFull(name, cancellation))
            {
                return Results.Problem(
                    $"The limit of {Wording.Count(options.MaxJobs, "running job")} has been reached. Try again later.",
                    statusCode: 429
                );
            }

            await session.Submit(plan);
            return Results.Accepted($"/v1/fits/{name}", StatusAfter(session, name));
        }
        finally
        {
            _admission.Release();
        }
    }

    public void Dispose() => _admission.Dispose();

    private FitStatus StatusAfter(JobSession session, string name) =>
        FitStatus.Of(
            this[name].Entry(),
            null,
            [.. session.Warnings, .. session.Notices, .. session.Notes]
        );

    /// <summary>
    /// The coordinators have the last word, since a full disk may have kept a job's end out of its
    /// record.
    /// </summary>
    private async Task<bool> IsFull(string name, CancellationToken cancellation)
    {
        var others = registry
            .Fits()
            .Where(entry => entry.Record.IsRunning && entry.Fit.Name != name)
            .ToList();
        if (others.Count < options.MaxJobs)
        {
            return false;
        }

        var statuses = await Task.WhenAll(
            others.Select(async entry =>
                await (await entry.Fit.Client(cancellation)).Status(null, cancellation)
            )
        );
        return statuses.Count(status => status.Stage == JobStage.Running) >= options.MaxJobs;
    }
}
