namespace SparseLme;

/// <summary>
/// What an update or a removal did, or under <see cref="UpdateOptions.DryRun"/> would do.
/// </summary>
public sealed class UpdateReport
{
    private readonly UpdateSummary _source;

    internal UpdateReport(UpdateSummary source, IEnumerable<LevelChange> changes)
    {
        _source = source;
        Changes = [.. changes.Select(change => new IndividualChange(change))];
    }

    /// <summary>The rows of changes.csv. A dry run has none.</summary>
    public IReadOnlyList<IndividualChange> Changes { get; }

    /// <summary>How many rows were added.</summary>
    public int Added => _source.Record.Added;

    /// <summary>How many rows had one value changed.</summary>
    public int Corrected => _source.Record.Corrected;

    /// <summary>How many rows were dropped.</summary>
    public int Dropped => _source.Record.Dropped;

    /// <summary>The ids that joined, up to 200 of them.</summary>
    public IReadOnlyList<string> NewIndividuals => _source.Record.NewIds.AsReadOnly();

    /// <summary>Whether the population was sampled afresh.</summary>
    public bool Resampled => _source.IsResampled;

    /// <summary>
    /// All of it, with the drift and the most surprising results, as under <c>update</c> in
    /// summary.json.
    /// </summary>
    public string ToJson() => Invariant.Call(() => JsonText.Of(_source.ToJson()));

    /// <summary>All of it, as <c>sparselme update</c> prints it.</summary>
    public override string ToString() => Invariant.Call(() => string.Join('\n', _source.Lines()));
}

/// <summary>An individual's lasting level at its latest row, before an update and after it.</summary>
public sealed class IndividualChange
{
    private readonly LevelChange _source;

    internal IndividualChange(LevelChange source) => _source = source;

    /// <summary>The individual.</summary>
    public string Id => _source.Id;

    /// <summary>Null for a newcomer.</summary>
    public double? Before => _source.Before.OrNull();

    /// <summary>Its standard error.</summary>
    public double? StandardErrorBefore => _source.ErrorBefore.OrNull();

    /// <summary>The level now.</summary>
    public double After => _source.After;

    /// <summary>Its standard error.</summary>
    public double StandardErrorAfter => _source.ErrorAfter;
}
