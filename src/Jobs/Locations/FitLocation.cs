namespace SparseLme.Jobs;

/// <summary>Where a fit's records live, and where its output files go if it has any.</summary>
internal abstract class FitLocation
{
    private KeptPopulation? _lastPopulation;

    /// <summary>What messages call it.</summary>
    public abstract string Place { get; }

    public abstract OutputFolder? Outputs { get; }

    /// <summary>
    /// For a front that takes a job's results itself: it gets each fit that would have had its
    /// output files written.
    /// </summary>
    public Func<StoredFit, FitSummary, RowDeviations>? Collect { get; init; }

    /// <summary>Null if nothing has been stored.</summary>
    public abstract FitReader? OpenReader();

    /// <summary>
    /// Begins to reach the fit's coordinator, which can go on while the data are read.
    /// </summary>
    public abstract ICoordinatorLink Connect(JobContext context);

    /// <summary>Makes the folder of the outputs say where their fit is.</summary>
    public abstract void LabelOutputs();

    /// <summary>Leaves no trace of the records that the published fit has replaced.</summary>
    /// <inheritdoc cref="RecordDatabase.Scrub"/>
    public abstract void Scrub(FitRecord record, TimeSpan patience);

    /// <summary>The error for a fit that is not there.</summary>
    public abstract InputException Absence();

    public FitRecord Record()
    {
        using var reader = OpenReader();
        return reader?.Record ?? FitRecord.Empty;
    }

    /// <summary>The published fit, without its draws or individuals.</summary>
    public FitSnapshot Snapshot() => Read(null, fit => fit.Snapshot, default);

    public FitSummary Summary(CancellationToken cancellation) =>
        Read(null, FitSummary.Of, cancellation);

    /// <summary>Reads the published fit, as it stands now.</summary>
    public T Read<T>(int? threads, Func<StoredFit, T> read, CancellationToken cancellation) =>
        Read(Published, threads, read, cancellation);

    public T Read<T>(
        Func<FitRecord, FitSnapshot> choose,
        int? threads,
        Func<StoredFit, T> read,
        CancellationToken cancellation
    )
    {
        using var reader = OpenReader() ?? throw Absence();
        var snapshot = choose(reader.Record);
        var parallelism = new ParallelOptions
        {
            MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount,
            CancellationToken = cancellation,
        };
        var population = new Lazy<PopulationPosterior>(() => PopulationOf(snapshot, reader));
        return read(
            new(
                snapshot,
                new(() => new FitResult(snapshot, reader.Trace(snapshot))),
                population,
                shard => reader.Members(snapshot, shard),
                member => reader.Read(snapshot, member),
                parallelism
            )
            {
                Unshifted = snapshot.State.Drift is null
                    ? population
                    : new(() => new(snapshot.Model, reader.Kept(snapshot))),
                ReadDeviations = () => reader.Deviations(snapshot),
            }
        );
    }

    public FitSnapshot Published(FitRecord record)
    {
        if (record.Published is { } published)
        {
            return published;
        }

        if (record.IsEmpty)
        {
            throw Absence();
        }

        var advice = record.IsRunning
            ? ""
            : " If it was stopped, run the same fit command with --resume.";
        throw new InputException($"The fit in {Place} has not finished.{advice}")
        {
            Fault = InputFault.Conflict,
        };
    }

    public void Verify(FitSnapshot snapshot)
    {
        using var reader = OpenReader() ?? throw Absence();
        reader.Verify(snapshot);
    }

    /// <summary>
    /// A sweep by this record spares whatever a running job has written since the fit was
    /// published.
    /// </summary>
    protected static FitRecord UpToPublished(FitRecord record) =>
        record with
        {
            LastGeneration = record.PublishedGeneration,
        };

    /// <summary>
    /// Its tables take longer to build than a prediction takes, so they are kept until the fit
    /// changes.
    /// </summary>
    private PopulationPosterior PopulationOf(FitSnapshot snapshot, FitReader reader)
    {
        var key = (
            snapshot.Generations[^1],
            snapshot.Ledger.Changes[0],
            snapshot.State.Latest.Objective
        );
        if (_lastPopulation is { } last && last.Key == key)
        {
            return last.Population;
        }

        var population = new PopulationPosterior(
            snapshot.Model,
            Drift.Apply(snapshot.State.Drift, snapshot.Model, reader.Kept(snapshot))
        );
        _lastPopulation = new(key, population);
        return population;
    }

    private sealed record KeptPopulation(
        (long, string, double) Key,
        PopulationPosterior Population
    );
}
