using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>The exact likelihood of one individual's truncated rows: each one's density over its chance of passing the bound.</summary>
internal readonly struct TruncatedLikelihood(IndividualDesign design, ErrorLaw law, int side, Population chi)
{
    private readonly OctaveTable _density = law.DensityTable;

    private readonly OctaveTable _tail = law.TailTable(side);
    private readonly double _perFactor = 1 / design.ScaleFactor(chi);

    /// <summary>A row's result less its bound.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Gap(int row) => design.Response[row] - design.Bounds[row];

    /// <summary>With the individual's part of each mean multiplied by <paramref name="stretch"/>, and then raised.</summary>
    [MethodImpl(Simd.Hot)]
    public double LogLikelihood(ReadOnlySpan<SampledRow> rows, double sigma, double rise = 0, double stretch = 1)
    {
        var perScale = _perFactor / sigma;
        var total = rows.Length * Math.Log(perScale);
        for (var row = 0; row < rows.Length; row++)
        {
            var error = rows[row].Residual - stretch * (rows[row].Residual - rows[row].Error) - rise;
            total += _density.At(error * perScale) - _tail.At((error - Gap(row)) * perScale);
        }

        return total;
    }

    /// <summary>One row's log likelihood without −log σw, its slope in the mean over σ, and its curvature with the sign turned.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Value, double Slope, double Information) At(int row, double error, double perSigma)
    {
        var density = Stretched(_density, error * perSigma);
        var tail = TailAt((error - Gap(row)) * perSigma);
        return (density.Value - tail.Value, tail.Slope - density.Slope, tail.Curvature - density.Curvature);
    }

    /// <summary>The log chance of an error beyond a value, which is in units of σ, with its slope and its curvature.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double Value, double Slope, double Curvature) TailAt(double error) => Stretched(_tail, error);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Value, double Slope, double Curvature) Stretched(OctaveTable table, double error)
    {
        var (value, slope, curvature) = table.WithSlopesAt(error * _perFactor);
        return (value, slope * _perFactor, curvature * _perFactor * _perFactor);
    }
}
