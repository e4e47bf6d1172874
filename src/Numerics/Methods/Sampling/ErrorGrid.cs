using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// The standardised errors of all rows, on a grid that is fine where a skewed density turns: within
/// 1/|c| of its location.
/// </summary>
internal sealed class ErrorGrid(DrawSums sums, ErrorLaw law, BoundTerm? bound)
{
    private readonly SumGrid _grid = new(sums.ErrorGrid, law.Sharpness);
    private readonly SumGrid _bounds = new(bound is null ? [] : sums.BoundGrid, law.Sharpness);

    /// <summary>Where a standardised error lies on the grid.</summary>
    [MethodImpl(Simd.Inline)]
    public static double PlaceOf(double error, ErrorLaw law) =>
        law.Sharpness * (error + law.Offset);

    /// <summary>Unlike residuals, drawn errors are not shrunk.</summary>
    public ErrorShape Shape()
    {
        var count = _grid.Weights.Sum();
        var variance = Moment(2);
        return new(Moment(3) / Math.Pow(variance, 1.5), Moment(4) / Math.Pow(variance, 2) - 3);

        double Moment(int power) => _grid.Sum(error => Math.Pow(error, power)) / count;
    }

    /// <summary>
    /// The log likelihood of the errors under a law that is moved to a location and stretched by a
    /// scale.
    /// </summary>
    public double LogLikelihood(
        ErrorLaw other,
        double location = 0,
        double scale = 1,
        bool isRough = false
    )
    {
        var logScale = Math.Log(scale);
        var perScale = 1 / scale;
        location += law.Offset;
        var tail =
            bound is null ? null
            : isRough ? other.RoughTailTable(bound.Side)
            : other.TailTable(bound.Side);
        var logChances = tail is null
            ? 0
            : _bounds.Sum(place => tail.At((place - location) * perScale));
        return _grid.Sum(error => other.LogDensity((error - location) * perScale) - logScale)
            - logChances;
    }
}
