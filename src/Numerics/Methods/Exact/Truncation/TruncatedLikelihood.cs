using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The exact likelihood of one individual's truncated rows: each one's density over its chance of
/// passing the bound.
/// </summary>
internal readonly struct TruncatedLikelihood(
    IndividualDesign design,
    ErrorLaw law,
    int side,
    Population chi
)
{
    private readonly OctaveTable _density = law.DensityTable;
    private readonly OctaveTable _tail = law.TailTable(side);

    public TruncatedLikelihood(IndividualDesign design, Workspace workspace)
        : this(design, workspace.Law, workspace.Model.Row.Bound!.Side, workspace.Round.Population)
    { }

    /// <summary>A row's result less its bound.</summary>
    [MethodImpl(Simd.Inline)]
    public double Gap(int row) => design.Response[row] - design.Bounds[row];

    /// <summary>
    /// At another σ, with the individual's coefficients multiplied by <paramref name="stretch"/>
    /// and then its intercept raised. It leaves out −Σ log s.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double LogLikelihood(
        SamplerState state,
        double sigma,
        double rise = 0,
        double stretch = 1
    )
    {
        var rows = state.Rows;
        var total = -rows.Length * Math.Log(sigma);
        for (var at = 0; at < rows.Length; at++)
        {
            ref var row = ref rows[at];
            var error =
                row.Residual
                - stretch * (row.Residual - row.Error)
                - rise
                - (sigma - state.Sigma) * design.Lean(at, chi);
            var perScale = 1 / (sigma * row.Scale);
            total += _density.At(error * perScale) - _tail.At((error - Gap(at)) * perScale);
        }

        return total;
    }

    /// <summary>
    /// One row's log likelihood without −log σs, its slope in the mean over σ, and its curvature
    /// with the sign turned.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public (double Value, double Slope, double Information) At(
        int at,
        in SampledRow row,
        double perSigma
    )
    {
        var density = Stretched(_density, row.Error * perSigma, 1 / row.Scale);
        var tail = TailAt((row.Error - Gap(at)) * perSigma, 1 / row.Scale);
        return (
            density.Value - tail.Value,
            tail.Slope - density.Slope,
            tail.Curvature - density.Curvature
        );
    }

    /// <summary>The slope of one row's log likelihood in log s.</summary>
    [MethodImpl(Simd.Inline)]
    public double SlopeInLogScale(int at, in SampledRow row, double perSigma)
    {
        var error = row.Error * perSigma / row.Scale;
        var bound = (row.Error - Gap(at)) * perSigma / row.Scale;
        return bound * _tail.WithSlopesAt(bound).Slope
            - error * _density.WithSlopesAt(error).Slope
            - 1;
    }

    /// <summary>
    /// The log chance of an error beyond a value, which is in units of σ, with its slope and its
    /// curvature.
    /// </summary>
    /// <param name="perScale">1/s.</param>
    [MethodImpl(Simd.Inline)]
    public (double Value, double Slope, double Curvature) TailAt(double error, double perScale) =>
        Stretched(_tail, error, perScale);

    [MethodImpl(Simd.Inline)]
    private static (double Value, double Slope, double Curvature) Stretched(
        OctaveTable table,
        double error,
        double perScale
    )
    {
        var (value, slope, curvature) = table.WithSlopesAt(error * perScale);
        return (value, slope * perScale, curvature * perScale * perScale);
    }
}
