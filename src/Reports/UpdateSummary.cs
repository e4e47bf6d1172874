using System.Text.Json.Nodes;

namespace SparseLme.Reports;

/// <summary>What an update did or would do, in words and as JSON.</summary>
/// <param name="Population">resampled, adjusted, or unchanged.</param>
/// <param name="Drift">Null once χ has been sampled afresh, and in a dry run.</param>
internal sealed record UpdateSummary(
    UpdateRecord Record,
    string Population,
    double? Drift,
    bool IsPlanned
)
{
    private const string Resampled = "resampled";
    private const string Adjusted = "adjusted";
    private const string Unchanged = "unchanged";

    public bool IsResampled => Population == Resampled;

    public string? Reason => IsResampled ? Record.Reason ?? "the drift passed its limit" : null;

    /// <summary>Null for a fit that has had no update.</summary>
    public static UpdateSummary? Of(FitSnapshot fit) =>
        fit.Ledger.Update is { } record
            ? new(
                record,
                PopulationOf(fit),
                fit.State.Drift is { IsIncomplete: false } drift ? drift.Size : null,
                IsPlanned: false
            )
            : null;

    /// <param name="start">That of the job, or null if there is nothing to do.</param>
    public static UpdateSummary Planned(FitSnapshot? start) =>
        new(
            start?.Ledger.Update ?? new(0, 0, 0, 0, 0, [], 0, [], null, []),
            start is null ? Unchanged : PopulationOf(start),
            null,
            IsPlanned: true
        );

    public IEnumerable<string> Lines()
    {
        var names =
            Record.Joined == 0
                ? ""
                : $" ({string.Join(", ", Record.NewIds.Select(Wording.Printable))}{(Record.Joined > Record.NewIds.Length ? ", …" : "")})";
        return
        [
            IsPlanned
                ? "Dry run, which has changed nothing. The update would be:"
                : "Latest update:",
            $"  Rows: {Record.Added:N0} added, {Record.Corrected:N0} corrected, {Record.Dropped:N0} dropped",
            $"  Individuals: {Record.Changed:N0} changed, {Record.Left:N0} gone, {Record.Joined:N0} new{names}",
            .. Record.Growth.Select(note => $"  {Wording.Printable(note)}"),
            $"  Population: {PopulationInWords()}",
            .. Record
                .Surprises.Take(1)
                .Select(_ => "  The most surprising new results, scored before they joined:"),
            .. Record.Surprises.Select(one =>
                $"    {Wording.Printable(one.Id)}: {one.Result:G6}, expected {Wording.Figure(one.Expected)} ({Wording.Figure(one.Lower)} to {Wording.Figure(one.Upper)}), tail probability {one.Tail:G2}"
            ),
        ];
    }

    public JsonObject ToJson() =>
        new()
        {
            ["added"] = Record.Added,
            ["corrected"] = Record.Corrected,
            ["dropped"] = Record.Dropped,
            ["changed"] = Record.Changed,
            ["joined"] = Record.Joined,
            ["left"] = Record.Left,
            ["newcomers"] = JsonText.Texts(Record.NewIds),
            ["growth"] = JsonText.Texts(Record.Growth),
            ["population"] = Population,
            ["reason"] = Reason,
            ["drift"] = JsonText.Number(Drift),
            ["surprises"] = JsonText.List(Record.Surprises, ToJson),
        };

    private static JsonObject ToJson(Surprise one) =>
        new JsonObject { ["id"] = one.Id }.With(
            ["result", "expected", "lower", "upper", "tail"],
            [one.Result, one.Expected, one.Lower, one.Upper, one.Tail]
        );

    private static string PopulationOf(FitSnapshot fit) =>
        fit.State.Drift is null ? Resampled
        : fit.Ledger.PopulationLags ? Unchanged
        : Adjusted;

    private string PopulationInWords() =>
        IsResampled ? $"sampled afresh, since {Reason}"
        : Population == Unchanged ? "left as it was"
        : IsPlanned
            ? "adjusted for these rows, or sampled afresh if the drift then passes its limit"
        : $"adjusted for these rows, and not sampled afresh, since the drift is {Drift:F2} of a limit of {Numerics.Posterior.Drift.Limit}";
}
