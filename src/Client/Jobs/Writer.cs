namespace SparseLme;

/// <summary>What the caller of a job has asked for, beside the job itself.</summary>
/// <param name="WithReport">Whether to write report.html; null to do so if the folder has one.</param>
internal sealed record JobContext(int? Threads, IProgress<FitProgress>? Progress, CancellationToken Cancellation, bool? WithReport = null)
{
    /// <summary>Whether the job deletes something that must leave no trace.</summary>
    public bool Erases { get; init; }
}

/// <summary>Runs one job on a fit, and writes its outputs.</summary>
internal abstract class Writer(FitHome home, JobContext context) : IAsyncDisposable
{
    private IDisposable? _lock;

    public FitHome Home => home;

    public JobContext Context => context;

    public List<string> Warnings { get; } = [];

    /// <summary>Begins whatever can go on while the data are read.</summary>
    public abstract void Prepare();

    /// <summary>Becomes the one writer of the outputs, and returns what is stored.</summary>
    public FitRecord Claim()
    {
        _lock ??= home.Outputs?.Lock();
        var record = home.Record();
        home.Outputs?.Settle(() => record.Published);
        return record;
    }

    public abstract Task<Fit> Run(JobPlan plan);

    public void Report(string stage, JobStatus? status = null) =>
        context.Progress?.Report(
            new(stage, Warnings)
            {
                Iteration = status?.Iteration ?? 0,
                Objective = status?.Objective,
                LeastEss = status?.LeastEss,
            }
        );

    /// <summary>Writes the published fit's outputs.</summary>
    public virtual Fit Rewrite()
    {
        var fit = Stage(home.Published);
        home.Outputs?.Settle(() => fit.Snapshot);
        return fit;
    }

    public virtual ValueTask DisposeAsync()
    {
        _lock?.Dispose();
        return ValueTask.CompletedTask;
    }

    protected async Task Follow(JobClient client) =>
        Report("writing", await client.Follow(status => Report(PopulationTables.NameOf(status.Phase), status), context.Cancellation));

    protected Fit Stage(Func<FitRecord, FitSnapshot> choose) =>
        home.Read(
            choose,
            context.Threads,
            stored =>
            {
                var summary = new FitSummary(stored.Snapshot);
                home.Outputs?.Stage(stored, summary, context.WithReport ?? home.Outputs.ExistingOutputs.Contains(FitOutputs.Report));
                return new Fit(home, stored.Snapshot, summary);
            },
            context.Cancellation
        );
}
