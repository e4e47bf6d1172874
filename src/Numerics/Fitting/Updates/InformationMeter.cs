using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Measures the information about ζ in the rows of the individuals that a runner reaches, as a mean
/// over some sweeps. The effects of new levels are integrated out, since a hundred results from one
/// new competition say little more of its month than ten do.
/// </summary>
/// <remarks>
/// Whatever it leaves out, such as censoring, could only make the information less.
/// </remarks>
internal sealed class InformationMeter
{
    // Its sums grow with the square of their number. With more than this they are taken as known.
    private const int MostNewLevels = 300;

    private readonly ModelSpec _model;
    private readonly int[] _firstLevels;
    private readonly double[][] _slopes;
    private readonly List<double[]> _sweeps = [];
    private readonly List<Population> _draws = [];
    private double? _perRow;

    /// <param name="slopes">Those of <see cref="KnownLevels"/>.</param>
    public InformationMeter(FitContext fit, double[][] slopes)
    {
        _slopes = slopes;
        _model = fit.Model;
        var known = Array.ConvertAll(fit.Trace.Levels, posterior => posterior.Columns.Length);
        _firstLevels =
            _model.Shared.Counts.Sum() - known.Sum() <= MostNewLevels
                ? known
                : _model.Shared.Counts;
    }

    /// <summary>The mean of the squared slope of the log density, by the midpoint rule.</summary>
    public static double LocationInformation(ErrorLaw law)
    {
        const int Points = 2000;

        var information = 0.0;
        for (var point = 0; point < Points; point++)
        {
            // z = tan θ puts the whole line between −π/2 and π/2, with dz = (1 + z²) dθ.
            var z = Math.Tan(Math.PI * ((point + 0.5) / Points - 0.5));
            var slope = ErrorTables.Slope(law, z);
            var mass = Math.Exp(law.LogDensity(z)) * (1 + z * z) * Math.PI / Points;
            information += mass > 0 && double.IsFinite(slope) ? mass * slope * slope : 0;
        }

        return information;
    }

    /// <summary>At the end of a sweep.</summary>
    public async Task Add(ChainDriver chain)
    {
        _perRow ??= LocationInformation(_model.Row.Family.At(chain.Population));
        var round = new InformationRound
        {
            PerRow = _perRow.Value,
            FirstLevels = _firstLevels,
            MoreByLevel = _slopes,
        };
        _sweeps.Add((await chain.Run(round)).Arrays[0]);
        _draws.Add(chain.Population);
    }

    /// <summary>
    /// X′VX − X′VZ (Z′VZ + G⁻¹)⁻¹ Z′VX, where Z marks the new levels and G has the variances of
    /// their effects.
    /// </summary>
    public Matrix<double> Information()
    {
        var count = _model.FixedCount;
        var levels = _model.Shared.Counts.Sum() - _firstLevels.Sum();
        var width = count + levels;
        var products = CreateMatrix.Dense(width, width, (row, column) =>
            _sweeps.Average(sums => sums[row * width + column])
        );
        if (levels == 0)
        {
            return products;
        }

        var withFixed = products.SubMatrix(count, levels, 0, count);
        var amongLevels = products.SubMatrix(count, levels, count, levels) + PriorPrecision(levels);
        return products.SubMatrix(0, count, 0, count)
            - withFixed.TransposeThisAndMultiply(amongLevels.Solve(withFixed));
    }

    /// <summary>G⁻¹, from each factor's mean Σ.</summary>
    private Matrix<double> PriorPrecision(int size)
    {
        var precision = CreateMatrix.Dense<double>(size, size);
        var at = 0;
        foreach (var (factor, first) in _model.Shared.Factors.Zip(_firstLevels))
        {
            var covariances = _draws.ConvertAll(factor.Covariance);
            var ofLevel = CreateMatrix
                .Dense(factor.Size, factor.Size, (row, column) =>
                    covariances.Average(one => one.Covariance(row, column))
                )
                .Inverse();
            for (var level = first / factor.Size; level < factor.Levels; level++, at += factor.Size)
            {
                precision.SetSubMatrix(at, at, ofLevel);
            }
        }

        return precision;
    }
}
