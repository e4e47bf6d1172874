using MemoryPack;

namespace SparseLme.Data;

/// <summary>
/// What was learnt from the rows of a fit, under the text of the expression that it serves.
/// </summary>
[MemoryPackable]
internal sealed partial class Bases
{
    private const string PresentReadingKey = "times of day";

    /// <summary>Knots, centres and polynomial coefficients.</summary>
    public Dictionary<string, double[]> Constants { get; init; } = [];

    /// <summary>Each factor's levels, the reference first.</summary>
    public Dictionary<string, string[]> Levels { get; init; } = [];

    /// <summary>For the factors that are not coded by treatment contrasts.</summary>
    public Dictionary<string, Contrasts> Contrasts { get; init; } = [];

    /// <summary>The lowest value, median and highest value of each numeric input.</summary>
    public Dictionary<string, ValueRange> Ranges { get; init; } = [];

    /// <summary>
    /// Whether the fit is from before format 4, and goes on reading its formula as it did. A date
    /// that is a number then has no time of day, a number in relevel() is a label, and round(), %%
    /// and %/% settle their edge cases otherwise than R does.
    /// </summary>
    [MemoryPackIgnore]
    public bool HasEarlierReading => !Constants.ContainsKey(PresentReadingKey);

    /// <summary>
    /// Where a basis has its constants. Those of a spline(x) end with its number of ramps, which
    /// each part of a formula chooses for itself.
    /// </summary>
    public static string KeyOf(Call basis, bool isFixed) =>
        isFixed && Functions.SizeOf(basis) is null ? $"fixed {basis.Text}" : basis.Text;

    /// <summary>Whether a column that is used as a number holds dates.</summary>
    public bool IsDate(string column) => Constants.ContainsKey(DateKey(column));

    public void SetDate(string column) => Constants[DateKey(column)] = [];

    public void SetPresentReading() => Constants[PresentReadingKey] = [];

    public Bases Copy() =>
        new()
        {
            Constants = new(Constants),
            Levels = new(Levels),
            Contrasts = new(Contrasts),
            Ranges = new(Ranges),
        };

    public Knots KnotsOf(Call spline, string key)
    {
        var growth = Constants.GetValueOrDefault(GrowthKey(key), [0, 0]);
        return new(
            Constants[key],
            Functions.SizeOf(spline) ?? (int)Constants[key][^1],
            (int)growth[0],
            (int)growth[1]
        );
    }

    public void SetGrowth(string key, Knots knots) =>
        Constants[GrowthKey(key)] = [knots.Below, knots.Above];

    /// <summary>So that it is learnt again.</summary>
    public void Forget(string key)
    {
        Constants.Remove(key);
        Constants.Remove(GrowthKey(key));
    }

    private static string DateKey(string column) => $"dates in {column}";

    private static string GrowthKey(string key) => $"growth of {key}";
}

internal readonly record struct ValueRange(double Low, double Median, double High)
{
    public static ValueRange Of(double[] sorted) =>
        new(
            sorted[0],
            (sorted[(sorted.Length - 1) / 2] + sorted[sorted.Length / 2]) / 2,
            sorted[^1]
        );
}
