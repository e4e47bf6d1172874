using Microsoft.Extensions.Caching.Memory;

namespace SparseLme.Service;

/// <summary>The service's way to its host's fits, and the gate on how many jobs run at once.</summary>
internal sealed class FitCatalogue(FitHost host, ServeOptions options, IMemoryCache cache) : IDisposable
{
    private static readonly TimeSpan Kept = TimeSpan.FromMinutes(5);

    private readonly SemaphoreSlim _admission = new(1);

    /// <summary>A fit that is in use is kept, with the tables that its predictions need.</summary>
    public HostedFit this[string name] => cache.GetOrCreate(name, _ => new HostedFit(host, name), new() { SlidingExpiration = Kept })!;

    public Task<Fit> Open(string name, CancellationToken cancellation) => Fit.Open(this[name], cancellation);

    /// <summary>Answers 202 once the job is stored, or 200 if the plan finds nothing to do.</summary>
    public async Task<IResult> Submit(string name, Func<Writer, Task<JobPlan?>> makePlan, CancellationToken cancellation)
    {
        await _admission.WaitAsync(cancellation);
        try
        {
            await using var writer = this[name].NewWriter(new(null, null, cancellation));
            if (await makePlan(writer) is not { } plan)
            {
                return Results.Ok(FitStatus.Of(name, this[name].Existing(), null, writer.Warnings));
            }

            if (host.Fits().Count(entry => entry.Record.IsRunning && entry.Fit.Name != name) >= options.MaxJobs)
            {
                return Results.Problem(
                    $"The limit of {Wording.Count(options.MaxJobs, "running job")} has been reached. Try again later.",
                    statusCode: 429
                );
            }

            await writer.Submit(plan);
            return Results.Accepted($"/v1/fits/{name}", FitStatus.Of(name, this[name].Existing(), null, writer.Warnings));
        }
        finally
        {
            _admission.Release();
        }
    }

    public void Dispose() => _admission.Dispose();
}
