namespace SparseLme.Data;

/// <summary>Writes the values of workbooks, Parquet files and columns in memory as the text that means just the same.</summary>
internal static class TypedCell
{
    // Spreadsheets hold a time of day as a moment on their day zero.
    private static readonly DateTime EndOfDayZero = new(1900, 1, 1);

    public static string Text(object? value) =>
        value switch
        {
            null => "",
            string text => TableBuilder.Clean(text).ToString(),
            ReadOnlyMemory<char> text => TableBuilder.Clean(text.Span).ToString(),
            bool flag => flag ? "TRUE" : "FALSE",
            DateTime moment when moment < EndOfDayZero && moment >= EndOfDayZero.AddDays(-2) => Text(moment.TimeOfDay),
            DateTime moment => moment.ToString(
                moment.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss",
                CultureInfo.InvariantCulture
            ),
            DateTimeOffset moment => Text(moment.DateTime),
            DateOnly date => Text(date.ToDateTime(TimeOnly.MinValue)),
            TimeOnly time => Text(time.ToTimeSpan()),
            TimeSpan span => Text(Math.Round(span.TotalSeconds, 6)),
            IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
            _ => value.ToString() ?? "",
        };
}
