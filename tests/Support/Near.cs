namespace SparseLme.Tests;

internal static class Near
{
    public static void Absolute(
        double expected,
        double actual,
        double tolerance,
        object what = null
    ) =>
        Assert.True(
            Math.Abs(actual - expected) <= tolerance,
            $"{what}: expected {expected} within {tolerance}, but got {actual}"
        );

    public static void Relative(
        double expected,
        double actual,
        double tolerance,
        object what = null
    ) => Absolute(expected, actual, tolerance * Math.Abs(expected), what);

    /// <summary>
    /// The mean of independent draws is within 4.5 standard errors of its expectation.
    /// </summary>
    public static void Mean(double expected, IEnumerable<double> draws, object what = null)
    {
        var moments = new MathNet.Numerics.Statistics.RunningStatistics(draws);
        Absolute(
            expected,
            moments.Mean,
            4.5 * moments.StandardDeviation / Math.Sqrt(moments.Count) + 1e-12,
            what
        );
    }

    /// <summary>
    /// Kolmogorov's test that values are uniform on (0, 1), at a level of about 1e-4.
    /// </summary>
    public static void Uniform(IEnumerable<double> values, object what = null)
    {
        var sorted = values.Order().ToArray();
        Absolute(
            0,
            sorted.Select((value, rank) => Math.Abs(value - (rank + 0.5) / sorted.Length)).Max(),
            2.2 / Math.Sqrt(sorted.Length),
            what
        );
    }

    /// <summary>CSV text has the predictions of a file that a release wrote.</summary>
    public static void Predictions(string path, string text)
    {
        var (expected, actual) = (CsvRows.Read(path), CsvRows.Parse(text));
        Assert.Equal(expected.Count, actual.Count);
        Assert.All(expected.Zip(actual), pair =>
            Assert.All(pair.First.Names.Where(column => column[0] == '.'), column =>
                Relative(pair.First[column], pair.Second[column], 1e-6)
            )
        );
    }
}
