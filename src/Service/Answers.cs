namespace SparseLme.Service;

/// <param name="State">
/// What became of the latest job: running, finished, cancelled or failed. Or else damaged or newer.
/// </param>
/// <param name="Available">
/// Whether there is a finished fit to read, which stays so while an update runs.
/// </param>
internal sealed record FitStatus(
    string Name,
    string State,
    bool Available,
    string Formula,
    int Rows,
    int Individuals,
    string Phase,
    int Iteration,
    double? LeastEss,
    string? Error,
    string[] Warnings
)
{
    /// <summary>
    /// As in summary.json: what the latest update did, or what a dry run would do.
    /// </summary>
    public System.Text.Json.Nodes.JsonObject? Update { get; init; }

    /// <param name="live">
    /// The coordinator's word, which is ahead of the record's last checkpoint.
    /// </param>
    public static FitStatus Of(FitEntry entry, JobStatus? live, IEnumerable<string> warnings)
    {
        var status = live ?? JobStatus.Of(entry.Record);
        return new(
            entry.Fit.Name,
            live?.Stage.ToString().ToLowerInvariant() ?? entry.State,
            entry.Record.Published is not null,
            entry.Formula,
            entry.Rows,
            entry.Individuals,
            PopulationTables.NameOf(status.Phase),
            status.Iteration,
            status.LeastEss,
            entry.Unreadable?.Message ?? status.Failure,
            [.. warnings]
        )
        {
            Update = entry.Record is { IsRunning: false, Published: { } fit }
                ? UpdateSummary.Of(fit)?.ToJson()
                : null,
        };
    }
}

/// <param name="Next">The offset of the next page, or null on the last.</param>
internal sealed record Page<T>(T[] Items, int? Next, string? Note = null);

internal static class Page
{
    private const int DefaultLimit = 100;
    private const int MaxLimit = 1000;

    public static Page<T> Of<T>(IEnumerable<T> items, int? offset, int? limit)
    {
        OptionChecks.Require(offset is null or >= 0, "offset", "at least 0", offset);
        OptionChecks.Require(
            limit is null or (>= 1 and <= MaxLimit),
            "limit",
            $"from 1 to {MaxLimit:N0}",
            limit
        );
        var first = offset ?? 0;
        var count = limit ?? DefaultLimit;
        T[] taken = [.. items.Skip(first).Take(count + 1)];
        return taken.Length > count ? new(taken[..count], first + count) : new(taken, null);
    }
}

internal sealed record IndividualEntry(string Id, int Rows);

internal sealed record TableAnswer(
    IEnumerable<Dictionary<string, object?>> Rows,
    IReadOnlyList<string> Warnings,
    string? Note = null
);

/// <param name="HeldAt">The values at which the other inputs are held.</param>
internal sealed record TrajectoryAnswer(
    string Id,
    string Axis,
    Dictionary<string, object> HeldAt,
    IEnumerable<Dictionary<string, object?>> Curve,
    IEnumerable<ResultEntry> Results
)
{
    /// <summary>About any given results.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];
}

/// <param name="Calibration">The points of the calibration plot.</param>
internal sealed record BacktestAnswer(
    IEnumerable<Dictionary<string, object?>> Rows,
    IEnumerable<Dictionary<string, object?>> Calibration,
    IReadOnlyList<string> Warnings
);

internal sealed record ResultEntry(double X, double Result, double Adjusted);
