using Microsoft.Extensions.Logging;
using SparseLme.Grains;

namespace SparseLme.Coordinator;

/// <summary>
/// Runs a fit's jobs, one at a time. After a failure that may pass, a durable job starts again from
/// whatever the journal holds. Rounds are deterministic, so it then arrives at the same answer.
/// </summary>
internal sealed class JobRunner(CoordinatorContext context, ILogger logger)
{
    private static readonly TimeSpan RetryPause = TimeSpan.FromSeconds(1);

    private bool _isHalted;

    /// <summary>
    /// The latest attempt. A durable job's goes when the job ends, since the journal then has all
    /// there is to tell.
    /// </summary>
    public JobRun? Current { get; private set; }

    public Task Running { get; private set; } = Task.CompletedTask;

    public bool IsCancelled { get; private set; }

    /// <summary>What the job left when it stopped for the coordinator to move, if it has.</summary>
    public Handover? Handover { get; private set; }

    public bool IsRunning => !Running.IsCompleted;

    /// <summary>The job that is running, or that ran last.</summary>
    public JobRecord? Job => Current?.Terms ?? Journal.Record.Job;

    private FitJournal Journal => context.Journal;

    /// <param name="run">A job that has its rows, or null for the one in the journal.</param>
    public void Start(JobRun? run)
    {
        Current = run;
        IsCancelled = false;
        _isHalted = false;
        Running = run is { IsDurable: false } ? Attempt(run) : Persist(run);
    }

    public void Cancel() => IsCancelled = true;

    /// <summary>Stops without a checkpoint.</summary>
    public async Task Halt()
    {
        _isHalted = true;
        Current?.Dispose();
        await Running.ConfigureAwait(
            ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext
        );
    }

    private async Task Attempt(JobRun run)
    {
        logger.Coordinating(context.Fit, run.Status.Iteration);
        Metrics.RunningJobs.Add(1);
        try
        {
            await run.Run(() => IsCancelled);
            Handover = run.Handover;
        }
        finally
        {
            Metrics.RunningJobs.Add(-1);
            run.Dispose();
        }
    }

    private async Task Persist(JobRun? run)
    {
        var rule = new RetryRule(context.Time);
        while (!_isHalted && !await TryToEnd(run, rule))
        {
            run = null;
            await Task.Delay(_isHalted ? TimeSpan.Zero : RetryPause, context.Time);
        }

        Current = null;
    }

    /// <summary>False if the job needs another attempt.</summary>
    private async Task<bool> TryToEnd(JobRun? run, RetryRule rule)
    {
        var databaseAnswered = run is not null;
        try
        {
            if (run is null)
            {
                // Read afresh, because a write that seemed to fail may have taken effect.
                await Journal.Load();
                databaseAnswered = true;
                run = await Reopen();
            }

            await (run is null ? Task.CompletedTask : Attempt(run));
            return true;
        }
        catch (Exception error)
        {
            Current?.Dispose();
            if (_isHalted)
            {
                return true;
            }

            if (IsCancelled)
            {
                await Journal.End(JobStage.Cancelled, null);
                return true;
            }

            if (
                !rule.AllowsAnother(
                    error,
                    Journal.Record.Working?.Generations.LastOrDefault() ?? 0,
                    databaseAnswered
                )
            )
            {
                logger.Failed(error, context.Fit);
                await Journal.End(JobStage.Failed, error.Message);
                return true;
            }

            logger.Recovering(context.Fit, error.Message);
            Metrics.Recoveries.Add(1);
            return false;
        }
    }

    private async Task<JobRun?> Reopen()
    {
        await Journal.TakeOver();
        if (
            Journal.Record
                is not { IsRunning: true, Job: { } terms, Working: { } checkpoint } record
            || _isHalted
        )
        {
            return null;
        }

        Current = new(new(checkpoint, terms, record.PublishedGeneration, IsDurable: true), context);
        await Current.Open();
        return Current;
    }
}
