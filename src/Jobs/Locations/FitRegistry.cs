namespace SparseLme.Jobs;

/// <summary>
/// Silos that keep many fits by name, and see their jobs through without a client: a cluster, or a
/// lone server.
/// </summary>
/// <param name="Grains">
/// Connects when it is first called, since reading needs only the database.
/// </param>
internal sealed record FitRegistry(RecordDatabase Database, Func<Task<IGrainFactory>> Grains)
{
    /// <summary>
    /// Where a database that has a file of its own notes that it must be scrubbed.
    /// </summary>
    public PendingErasure? PendingErasure { get; init; }

    /// <summary>
    /// The fits in the order of their names. Each record is read as it is reached.
    /// </summary>
    public IEnumerable<FitEntry> Fits() =>
        Database
            .Fits()
            .Select(key => new RegisteredFit(this, GrainKeys.NameOf(key)).Entry())
            .Where(entry => entry.Exists);

    /// <summary>Calls the coordinator of every fit that has a job under way.</summary>
    public async Task CallRunning(Func<ICoordinatorGrain, Task> call)
    {
        var grains = await Grains();
        await Task.WhenAll(
            Fits()
                .Where(entry => entry.Record.IsRunning)
                .Select(entry => call(grains.GetGrain<ICoordinatorGrain>(entry.Fit.Key)))
        );
    }

    public Task NoteErasure(string digest) =>
        InTurn(() => PendingErasure?.Write([.. PendingErasure.Read(), digest]));

    /// <summary>Clears the traces of deleted fits, if any are pending.</summary>
    /// <inheritdoc cref="RecordDatabase.Scrub"/>
    public Task FinishErasure(TimeSpan patience) =>
        InTurn(() =>
        {
            if (PendingErasure is { Exists: true } pending)
            {
                Database.Scrub(patience);
                pending.Write([]);
            }
        });

    private async Task InTurn(Action work)
    {
        await Database.Turn.WaitAsync();
        try
        {
            work();
        }
        finally
        {
            Database.Turn.Release();
        }
    }
}

/// <summary>One line of a registry's list.</summary>
/// <param name="Unreadable">
/// Why the record cannot be read, in which case <paramref name="Record"/> is empty.
/// </param>
internal sealed record FitEntry(
    RegisteredFit Fit,
    FitRecord Record,
    InputException? Unreadable = null
)
{
    public bool Exists => !Record.IsEmpty || Unreadable is not null;

    /// <summary>What became of its latest job, or else damaged or newer.</summary>
    public string State =>
        (Unreadable?.Fault.ToString() ?? JobStatus.Of(Record).Stage.ToString()).ToLowerInvariant();

    public string Formula => Latest?.Design.FormulaText ?? "";

    public int Rows => Latest?.Ledger.Rows ?? 0;

    public int Individuals => Latest?.Ledger.Individuals ?? 0;

    private FitSnapshot? Latest =>
        Record.IsRunning ? Record.Working : Record.Published ?? Record.Working;
}
