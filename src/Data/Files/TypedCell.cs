namespace SparseLme.Data;

/// <summary>
/// Writes the values of workbooks, Parquet files and columns in memory as the text that means just
/// the same.
/// </summary>
internal static class TypedCell
{
    public static string Text(object? value) =>
        value switch
        {
            null => "",
            string text => TableBuilder.Clean(text).ToString(),
            ReadOnlyMemory<char> text => TableBuilder.Clean(text.Span).ToString(),
            bool flag => flag ? "TRUE" : "FALSE",
            // Spreadsheets hold a time of day as a moment on their day zero.
            DateTime { Year: 1899, Month: 12, Day: >= 30 } moment => Text(moment.TimeOfDay),
            DateTime moment => moment.ToString(
                moment.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss",
                CultureInfo.InvariantCulture
            ),
            DateTimeOffset moment => Text(moment.DateTime),
            DateOnly date => Text(date.ToDateTime(TimeOnly.MinValue)),
            TimeOnly time => Text(time.ToTimeSpan()),
            TimeSpan span => Text(Math.Round(span.TotalSeconds, 6)),
            decimal number => number.ToString(
                "0.############################",
                CultureInfo.InvariantCulture
            ),
            IFormattable number => number.ToString(null, CultureInfo.InvariantCulture),
            _ => value.ToString() ?? "",
        };
}
