using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// Generalised least squares for ζ with the individuals' coefficients integrated out: HΔ = v.
/// </summary>
internal sealed class Regression
{
    /// <summary>
    /// The usual overrelaxation. Any stronger, and the mean of ζ would gain at the cost of its
    /// spread.
    /// </summary>
    public const double Overshoot = -0.3;

    // In working units a real ζ is about 1 or less, so this prior is flat for every purpose. It
    // only keeps ζ finite where removing individuals has left a column without data.
    private const double PriorPrecision = 1e-8;

    private readonly int _size;
    private readonly double[] _current;
    private readonly double[] _factor;
    private readonly double[] _whitened;

    /// <param name="products">The total of <see cref="Workspace.NewRegression"/>.</param>
    /// <param name="current">The ζ at which the sums were taken.</param>
    public Regression(double[] products, double[] current)
    {
        _size = current.Length;
        _current = current;
        _factor = new double[_size * _size];
        _whitened = products[(_size * (_size + 1))..^1];
        for (var row = 0; row < _size; row++)
        {
            Array.Copy(products, row * (_size + 1), _factor, row * _size, _size);
            _factor[row * (_size + 1)] += PriorPrecision;
            _whitened[row] -= PriorPrecision * current[row];
        }

        Cholesky.Factor(_factor, _size);
        Cholesky.SolveLower(_factor, _size, _whitened);
    }

    /// <summary>The regression with its first coefficient held where it is.</summary>
    /// <param name="others">The current values of the rest.</param>
    public static Regression WithoutFirst(double[] products, double[] others) =>
        new([.. products.Chunk(others.Length + 2).Skip(1).SelectMany(row => row[1..])], others);

    /// <summary>ζ + H⁻¹v.</summary>
    public double[] Maximise() => At(_whitened);

    /// <summary>
    /// A step that keeps the law N(ζ + H⁻¹v, H⁻¹). An overrelaxation below zero overshoots its mean
    /// (Adler, 1981).
    /// </summary>
    public double[] Draw(double overrelaxation, ref RandomStream random) =>
        At(DrawWhitened(overrelaxation, ref random));

    /// <summary>
    /// That step as L′Δ, whose coordinates are independent. The last few of those settle the last
    /// few coefficients.
    /// </summary>
    public double[] DrawWhitened(double overrelaxation, ref RandomStream random)
    {
        var step = new double[_size];
        for (var column = 0; column < _size; column++)
        {
            step[column] =
                (1 - overrelaxation) * _whitened[column]
                + Math.Sqrt(1 - overrelaxation * overrelaxation) * random.Normal();
        }

        return step;
    }

    /// <summary>Of a whitened step, up to a constant.</summary>
    public double LogDensity(double[] whitened) =>
        Simd.Dot(whitened, _whitened) - Simd.Dot(whitened, whitened) / 2;

    /// <summary>Vectors whose outer products sum to H⁻¹.</summary>
    public double[][] CovarianceRoots() =>
        [
            .. Enumerable
                .Range(0, _size)
                .Select(column =>
                {
                    var root = new double[_size];
                    root[column] = 1;
                    Cholesky.SolveUpper(_factor, _size, root);
                    return root;
                }),
        ];

    /// <summary>The coefficients after a whitened step.</summary>
    public double[] At(double[] whitened)
    {
        double[] step = [.. whitened];
        Cholesky.SolveUpper(_factor, _size, step);
        Simd.AddScaled(step, 1, _current);
        return step;
    }
}
