namespace SparseLme.Data;

/// <summary>
/// Ids and levels that are dates. One day and time is one label, however a file writes it.
/// </summary>
/// <param name="known">The fit's own spellings, which are none for a new fit.</param>
/// <param name="knownOrder">Whether the fit was told that the day comes first.</param>
internal sealed class DateLabels(
    DateColumns dates,
    int column,
    IReadOnlySet<string> known,
    bool? knownOrder
)
{
    /// <summary>
    /// For each label, the spelling to use: the fit's, or else the file's first. Empty unless they
    /// are all dates.
    /// </summary>
    /// <param name="areStored">
    /// Whether the labels come from the fit's own rows, so that a known one means what it did.
    /// </param>
    public Dictionary<string, string> Respell(IReadOnlyCollection<string> labels, bool areStored)
    {
        // Numbers are dates only beside levels that are, as when a spreadsheet has lost their
        // format.
        if (
            !known.All(IsWritten)
            || !labels.All(label => known.Count > 0 ? dates.Parse(label).IsDate : IsWritten(label))
        )
        {
            return [];
        }

        var isKnownOrdered = known.Any(DependsOnOrder);
        var ownOrder = areStored ? null : dates.IsDayFirst(column);
        var order = Evidence.Of(Enumerable.Range(0, known.Count), Readings([.. known])).Verdict
            ?? knownOrder
            ?? BetterOrder(labels, ownOrder);
        if (ownOrder is null && !areStored && known.Count > 0 && !isKnownOrdered)
        {
            throw dates.Ambiguity(column);
        }

        var spellings = known
            .Order(StringComparer.Ordinal)
            .DistinctBy(label => MomentOf(label, order))
            .ToDictionary(label => MomentOf(label, order));
        var keepsSpelling = known.Count == 0 || (isKnownOrdered && (ownOrder ?? order) == order);
        return labels
            .Order(StringComparer.Ordinal)
            .ToDictionary(
                label => label,
                label =>
                {
                    // 1-2-10 may be a code, and 01-02-10 another.
                    var moment = MomentOf(label, ownOrder ?? order);
                    var mayBeCode = dates.Parse(label).HasShortYear;
                    return (
                        known.Contains(label)
                            ? mayBeCode || MomentOf(label, order) == moment
                            : mayBeCode && known.Count == 0
                    )
                        ? label
                        : spellings.GetValueOrDefault(moment)
                            ?? (
                                spellings[moment] =
                                    keepsSpelling && IsWritten(label) ? label : moment
                            );
                }
            );
    }

    private bool IsWritten(string label) =>
        !NumberText.IsPlain(label.Replace(',', '.')) && dates.Parse(label).IsDate;

    private bool DependsOnOrder(string label) =>
        dates.Parse(label) is var date && date.DayFirst != date.MonthFirst;

    private Func<int, (double, double)> Readings(string[] labels) =>
        at =>
            dates.Parse(labels[at]) is var date
                ? (date.DayFirst ?? double.NaN, date.MonthFirst ?? double.NaN)
                : default;

    /// <summary>
    /// A fit's own dates may leave their order open. It is then the one under which more of them
    /// recur.
    /// </summary>
    private bool BetterOrder(IReadOnlyCollection<string> labels, bool? ownOrder)
    {
        var usual = ownOrder ?? true;
        return Recurring(!usual) > Recurring(usual) ? !usual : usual;

        int Recurring(bool order) =>
            known
                .Select(label => MomentOf(label, order))
                .Intersect(labels.Select(label => MomentOf(label, ownOrder ?? order)))
                .Count();
    }

    private string MomentOf(string label, bool isDayFirst) =>
        dates.Parse(label) is var date && (isDayFirst ? date.DayFirst : date.MonthFirst) is { } day
            ? DateText.Moment(day, label)
            : label;
}
