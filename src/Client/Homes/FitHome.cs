namespace SparseLme;

/// <summary>Where a fit's records live, and where its output files go if it has any.</summary>
internal abstract class FitHome
{
    private Tuple<(long, string, double), Lazy<PopulationPosterior>>? _lastPopulation;

    /// <summary>What messages call it.</summary>
    public abstract string Place { get; }

    public abstract OutputFolder? Outputs { get; }

    /// <summary>Null if nothing has been stored.</summary>
    public abstract FitReader? OpenReader();

    public abstract Writer NewWriter(JobContext context);

    public FitRecord Record()
    {
        using var reader = OpenReader();
        return reader?.Record ?? FitRecord.Empty;
    }

    /// <summary>Reads the published fit, as it stands now.</summary>
    public T Read<T>(int? threads, Func<StoredFit, T> read, CancellationToken cancellation)
    {
        Outputs?.FinishInterruptedMove(() => Record().Published);
        return Read(Published, threads, read, cancellation);
    }

    public T Read<T>(Func<FitRecord, FitSnapshot> choose, int? threads, Func<StoredFit, T> read, CancellationToken cancellation)
    {
        using var reader = OpenReader() ?? throw Absence();
        var snapshot = choose(reader.Record);
        var parallelism = new ParallelOptions
        {
            MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount,
            CancellationToken = cancellation,
        };
        return read(
            new(
                snapshot,
                PopulationOf(snapshot),
                shard => reader.Members(snapshot, shard),
                member => reader.Read(snapshot, member),
                parallelism
            )
        );
    }

    public FitSnapshot Published(FitRecord record) =>
        record.Published
        ?? throw (
            record.IsEmpty
                ? Absence()
                : new InputException(
                    $"The fit in {Place} has not finished.{(record.IsRunning ? "" : " If it was stopped, run the same fit command with --resume.")}"
                )
                {
                    Fault = InputFault.Conflict,
                }
        );

    public void Verify(FitSnapshot snapshot)
    {
        using var reader = OpenReader() ?? throw Absence();
        reader.Verify(snapshot);
    }

    /// <summary>The error for a fit that is not there.</summary>
    public abstract InputException Absence();

    /// <summary>Its tables take longer to build than a prediction takes, so they are kept until the fit changes.</summary>
    private Lazy<PopulationPosterior> PopulationOf(FitSnapshot snapshot)
    {
        var key = (snapshot.Generations[^1], snapshot.Ledger.Changes[0], snapshot.State.Trace[^1].Objective);
        return (
            _lastPopulation is { } last && last.Item1 == key
                ? last
                : _lastPopulation = new(key, new(() => new(snapshot.Model, snapshot.State)))
        ).Item2;
    }
}
