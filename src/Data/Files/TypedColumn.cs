namespace SparseLme.Data;

/// <summary>
/// A column whose type its sender knows, so that nothing about it is guessed or parsed. Its cells
/// are only what a fit stores and what messages quote.
/// </summary>
internal abstract record TypedColumn
{
    public abstract string[] Cells();
}

/// <param name="Values">With NaN for missing.</param>
internal sealed record NumberColumn(double[] Values) : TypedColumn
{
    private const double LargestExact = 1L << 53;

    /// <summary>A whole number has no exponent, since it may be an id.</summary>
    public override string[] Cells() => Array.ConvertAll(Values, value => double.IsNaN(value) ? ""
            : double.IsInteger(value) && Math.Abs(value) < LargestExact
                ? ((long)value).ToString(CultureInfo.InvariantCulture)
            : NumberText.Format(value));
}

/// <param name="Days">
/// Since 1970 by the local clock, with any time of day as a fraction, and with NaN for missing.
/// </param>
internal sealed record DateColumn(double[] Days) : TypedColumn
{
    private const double MillisecondsPerDay = 86_400_000;

    private static readonly double FirstDay = (DateTime.MinValue - DateTime.UnixEpoch).Days;
    private static readonly double LastDay = (DateTime.MaxValue - DateTime.UnixEpoch).Days;

    /// <summary>The first row whose day is outside the years 1 to 9999, or −1.</summary>
    public int FirstImpossible => Array.FindIndex(Days, day => day < FirstDay || day > LastDay);

    /// <summary>Days since the year 1, as <see cref="DateColumns.Read"/> gives them.</summary>
    public double[] DayNumbers(bool withTimes) => Array.ConvertAll(Days, day =>
        {
            if (double.IsNaN(day))
            {
                return day;
            }

            var moment = MomentOf(day);
            var share = withTimes ? moment.TimeOfDay.TotalMilliseconds / MillisecondsPerDay : 0;
            return DateOnly.FromDateTime(moment).DayNumber + share;
        });

    public override string[] Cells()
    {
        var texts = Days.Distinct()
            .ToDictionary(day => day, day => double.IsNaN(day) ? "" : TextOf(MomentOf(day)));
        return Array.ConvertAll(Days, day => texts[day]);
    }

    private static DateTime MomentOf(double day) =>
        DateTime.UnixEpoch.AddMilliseconds(Math.Round(day * MillisecondsPerDay));

    private static string TextOf(DateTime moment) =>
        moment.ToString(
            moment.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF",
            CultureInfo.InvariantCulture
        );
}

/// <summary>
/// Text, in which only a row without a label is missing. It may still be read as numbers or dates,
/// as a file's cells are.
/// </summary>
/// <param name="Codes">Each row's place among the labels, from 1, or 0 for missing.</param>
internal record TextColumn(string[] Labels, int[] Codes) : TypedColumn
{
    public override string[] Cells()
    {
        var cells = Array.ConvertAll(Labels, CellOf);
        return Array.ConvertAll(Codes, code => code == 0 ? "" : cells[code - 1]);
    }

    protected virtual string CellOf(string label) => TableBuilder.Clean(label).ToString();
}

/// <summary>A factor, whose labels are its levels in order, whatever they look like.</summary>
/// <param name="ContrastNames">None for treatment contrasts.</param>
/// <param name="ContrastRows">For each level, its value in each contrast.</param>
internal sealed record FactorColumn(
    string[] Labels,
    int[] Codes,
    string[] ContrastNames,
    double[][] ContrastRows
) : TextColumn(Labels, Codes)
{
    public string[] Levels => [.. Labels.Select(LevelOf).Distinct()];

    public Contrasts? Contrasts =>
        ContrastNames.Length == 0
            ? null
            : new(
                ContrastNames,
                Labels
                    .Select(LevelOf)
                    .Zip(ContrastRows)
                    .DistinctBy(level => level.First)
                    .ToDictionary()
            );

    protected override string CellOf(string label) => Factors.Protected(label);

    private string LevelOf(string label) => LabelText.Canonical(CellOf(label));
}
