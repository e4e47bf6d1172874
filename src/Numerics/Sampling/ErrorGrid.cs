namespace SparseLme.Numerics;

/// <summary>The standardised errors of all rows, on a grid that is fine where a skewed density turns: within 1/|c| of its location.</summary>
internal sealed class ErrorGrid(DrawSums sums, ErrorLaw law, MarkTerm? mark)
{
    private readonly SumGrid _grid = new(sums.ErrorGrid, law.Sharpness);
    private readonly SumGrid _marks = new(sums.MarkGrid, law.Sharpness);

    /// <summary>Where a standardised error lies on the grid.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double PlaceOf(double error, ErrorLaw law) => law.Sharpness * (error + law.Offset);

    /// <summary>The log likelihood of the errors under a law that is moved to a level and stretched by a scale.</summary>
    public double LogLikelihood(ErrorLaw other, double level = 0, double scale = 1, bool isRough = false)
    {
        var (logScale, perScale) = (Math.Log(scale), 1 / scale);
        level += law.Offset;
        var tail =
            mark is null ? null
            : isRough ? other.RoughTailTable(mark.Side)
            : other.TailTable(mark.Side);
        var logChances = tail is null ? 0 : _marks.Sum(place => tail.At((place - level) * perScale));
        return _grid.Sum(error => other.LogDensity((error - level) * perScale) - logScale) - logChances;
    }
}
