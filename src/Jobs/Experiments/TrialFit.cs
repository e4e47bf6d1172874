namespace SparseLme.Jobs;

/// <summary>A short fit to some of another's rows, which is deleted once it has been read.</summary>
internal sealed class TrialFit(FitRegistry registry, CancellationToken cancellation)
{
    // Predictions are settled long before the population parameters have the effective size that a
    // report needs.
    private const int Ess = 25;

    /// <param name="start">A fit that has yet to be given its rows.</param>
    /// <returns>What was read, and whether the fit converged.</returns>
    public async Task<(T Answer, bool HasConverged)> Run<T>(
        FitSnapshot start,
        IndividualRows[] rows,
        Func<StoredFit, T> read
    )
    {
        var location = new RegisteredFit(registry, $"trial-{Guid.NewGuid():N}");
        var brief = start with
        {
            Settings = start.Settings with { Ess = Math.Min(start.Settings.Ess, Ess), Chains = 1 },
        };
        try
        {
            await using var session = new JobSession(location, new(null, null, cancellation));
            var outcome = await session.Run(
                new(brief, new(Guid.NewGuid(), PopulationUpdate.Resampled, null), 0, new(rows, []))
            );
            return (location.Read(null, read, cancellation), outcome.Summary.Fit.HasConverged);
        }
        finally
        {
            await (location.Entry().Exists ? location.Delete(default) : Task.CompletedTask);
        }
    }
}
