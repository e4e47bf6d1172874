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
        var respelt = new Dictionary<string, string>();
        foreach (var label in labels.Order(StringComparer.Ordinal))
        {
            // 1-2-10 may be a code, and 01-02-10 another.
            var moment = MomentOf(label, ownOrder ?? order);
            var mayBeCode = dates.Parse(label).HasShortYear;
            var stays = known.Contains(label)
                ? mayBeCode || MomentOf(label, order) == moment
                : mayBeCode && known.Count == 0;
            if (!stays)
            {
                spellings.TryAdd(moment, keepsSpelling && IsWritten(label) ? label : moment);
            }

            respelt[label] = stays ? label : spellings[moment];
        }

        return respelt;
    }

    private bool IsWritten(string label) =>
        !NumberText.IsPlain(label.Replace(',', '.')) && dates.Parse(label).IsDate;

    private bool DependsOnOrder(string label)
    {
        var date = dates.Parse(label);
        return date.DayFirst != date.MonthFirst;
    }

    private Func<int, (double, double)> Readings(string[] labels) =>
        at =>
        {
            var date = dates.Parse(labels[at]);
            return (date.DayFirst ?? double.NaN, date.MonthFirst ?? double.NaN);
        };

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

    private string MomentOf(string label, bool isDayFirst)
    {
        var date = dates.Parse(label);
        var day = isDayFirst ? date.DayFirst : date.MonthFirst;
        return day is null ? label : DateText.Moment(day.Value, label);
    }
}
