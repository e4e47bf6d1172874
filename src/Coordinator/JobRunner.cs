using Microsoft.Extensions.Logging;
using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>
/// Runs a fit's jobs, one at a time. After a failure that may pass, a durable job starts again from whatever the journal
/// holds. Rounds are deterministic, so it then arrives at the same answer.
/// </summary>
internal sealed class JobRunner(FitSite site, ILogger logger)
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private bool _isCancelled,
        _isHalted;

    /// <summary>The latest attempt.</summary>
    public JobRun? Current { get; private set; }

    public Task Running { get; private set; } = Task.CompletedTask;

    public bool IsRunning => !Running.IsCompleted;

    /// <param name="run">A job that has its rows, or null for the one in the journal.</param>
    public void Start(JobRun? run)
    {
        (Current, _isCancelled, _isHalted) = (run, false, false);
        Running = run is { IsDurable: false } ? Attempt(run) : Persist(run);
    }

    public void Cancel() => _isCancelled = true;

    /// <summary>Stops without a checkpoint.</summary>
    public async Task Halt()
    {
        _isHalted = true;
        Current?.Dispose();
        await Running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
    }

    private async Task Attempt(JobRun run)
    {
        logger.Coordinating(site.Fit, run.Status.Iteration);
        JobTelemetry.RunningJobs.Add(1);
        try
        {
            await run.Run(() => _isCancelled);
        }
        finally
        {
            JobTelemetry.RunningJobs.Add(-1);
            run.Dispose();
        }
    }

    private async Task Persist(JobRun? run)
    {
        for (string? failure = null; !_isHalted; run = null)
        {
            try
            {
                if ((run ?? await Reopen(failure)) is { } opened)
                {
                    await Attempt(opened);
                }

                return;
            }
            catch (Exception error) when (_isHalted || failure is not null || Failures.MayPass(error))
            {
                logger.Recovering(site.Fit, error.Message);
                JobTelemetry.Recoveries.Add(1);
                Current?.Dispose();
                await Task.Delay(_isHalted ? TimeSpan.Zero : RetryPause, site.Time);
            }
            catch (Exception error)
            {
                logger.Failed(error, site.Fit);
                failure = error.Message;
            }
        }
    }

    /// <summary>The journal is read afresh, because a write that seemed to fail may have taken effect.</summary>
    private async Task<JobRun?> Reopen(string? failure)
    {
        await site.Journal.Load();
        if (site.Journal.Record is not { IsRunning: true, Job: { } terms, Working: { } checkpoint } record || _isHalted)
        {
            return null;
        }

        if (failure is not null)
        {
            await site.Journal.Fail(failure);
            return null;
        }

        Current = new(new(checkpoint, terms, record.PublishedGeneration, IsDurable: true), site);
        await Current.Open();
        return Current;
    }
}
