using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The likelihood of χ with every individual's coefficients and σ integrated out. With normal
/// errors and only intercepts and slopes it has a closed form in the individuals' cross-products,
/// so it costs no round.
/// </summary>
/// <param name="shards">What each reported in a <see cref="ProductsRound"/>.</param>
internal sealed class MarginalLikelihood(ModelSpec model, IEnumerable<double[]> shards)
{
    // The coordinator works alone, so beyond this many products the individuals' own rounds are
    // quicker.
    private const int MostProducts = 100_000;

    private readonly int _effects = 1 + model.Own.SlopeCount;
    private readonly int _width = WidthOf(model);
    private readonly Products[] _individuals =
    [
        .. shards
            .SelectMany(own => own.Chunk(1 + WidthOf(model) * WidthOf(model)))
            .Select(own => new Products(own[0], own[1..])),
    ];

    private double[] _matrix = [];

    public static bool Serves(ModelSpec model, int individuals) =>
        model.Row is { Family.HasLatents: false, Bound: null, HasHiddenValues: false, Scale: null }
        && model.Own is { SelectableCount: 0, States: [], SigmaSlopes: null }
        && model.Shared.Counts is []
        && (long)individuals * WidthOf(model) * WidthOf(model) <= MostProducts;

    /// <summary>The number of columns in Z, X and y.</summary>
    public static int WidthOf(ModelSpec model) => 1 + model.Own.SlopeCount + model.FixedCount + 1;

    /// <summary>Sets the ζ at which the residuals r = y − Xζ are taken.</summary>
    [MethodImpl(Simd.Hot)]
    public void Hold(double[] fixedEffects)
    {
        double[] weights = [.. new double[_effects], .. fixedEffects.Select(effect => -effect), 1];
        foreach (var own in _individuals)
        {
            for (var row = 0; row < _width; row++)
            {
                own.WithResiduals[row] = Simd.Dot(weights, own.All.AsSpan(row * _width));
            }

            own.WithResiduals[^1] = Simd.Dot(weights, own.WithResiduals);
        }
    }

    /// <summary>
    /// Up to a constant. An individual of n rows gives |VW|^−½ b^a Γ(a + n/2)/(Γ(a) (b + C/2)^(a +
    /// n/2)), or with a common σ, |VW|^−½ σ^−n exp(−C/2σ²).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Log(Population chi)
    {
        var covariance = new EffectCovariance(chi);
        var shape = chi.VarianceShape;
        var logVariance = Math.Log(chi.ErrorVariance);
        var logNormaliser = shape * Math.Log(chi.VarianceScale) - Special.GammaLn(shape);
        var volume = new LogProduct();
        var total = 0.0;
        foreach (var own in _individuals)
        {
            var halfSquares =
                Math.Max(Integrate(own, _effects + 1, covariance, ref volume)[^1], 0) / 2;
            total += model.HasCommonScale
                ? -own.Rows / 2 * logVariance - halfSquares / chi.ErrorVariance
                : logNormaliser
                    + Special.GammaLn(shape + own.Rows / 2)
                    - (shape + own.Rows / 2) * Math.Log(chi.VarianceScale + halfSquares);
        }

        return total - volume.Log / 2;
    }

    /// <summary>
    /// The cross-products of a <see cref="Regression"/> at the held ζ. Unless σ is common, they are
    /// given a new draw of each.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double[] RegressionProducts(Population chi, RandomStream random)
    {
        var covariance = new EffectCovariance(chi);
        var size = _width - _effects;
        var total = new double[size * size];
        var volume = new LogProduct();
        foreach (var own in _individuals)
        {
            var matrix = Integrate(own, _width, covariance, ref volume);
            var weight = model.HasCommonScale
                ? 1 / chi.ErrorVariance
                : random.Gamma(chi.VarianceShape + own.Rows / 2)
                    / (chi.VarianceScale + Math.Max(matrix[^1], 0) / 2);
            for (var row = 0; row < size; row++)
            {
                Simd.AddScaled(
                    total.AsSpan(row * size),
                    weight,
                    matrix.Slice((_effects + row) * _width + _effects, row + 1)
                );
            }
        }

        return total;
    }

    /// <summary>
    /// The lower triangle of A′V⁻¹A, where A has the first few columns and then r. Each column l of
    /// the root of Ψ adds Zll′Z′ to V, and so takes dd′/(1 + l′d) from the products, with d =
    /// A′V⁻¹Zl. That is well conditioned however near Ψ is to singular.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private Span<double> Integrate(
        Products own,
        int size,
        EffectCovariance covariance,
        ref LogProduct volume
    )
    {
        var scratch = Simd.Scratch(ref _matrix, size * (size + 1));
        var matrix = scratch[size..];
        for (var row = 0; row < size; row++)
        {
            for (var column = 0; column < size; column++)
            {
                matrix[row * size + column] =
                    row < size - 1 ? own.All[row * _width + column] : own.WithResiduals[column];
            }
        }

        matrix[^1] = own.WithResiduals[^1];
        for (var source = 0; source < _effects; source++)
        {
            var loadings = covariance.Source(source);
            for (var row = 0; row < size; row++)
            {
                scratch[row] = Simd.Dot(loadings, matrix[(row * size)..]);
            }

            var growth = 1 + Simd.Dot(loadings, scratch);
            volume.Multiply(growth);
            Simd.AddOuter(matrix, -1 / growth, scratch[..size], scratch[..size], size);
        }

        return matrix;
    }

    /// <param name="All">Those of Z, X and y.</param>
    private sealed record Products(double Rows, double[] All)
    {
        /// <summary>Those of Z, X and r with r.</summary>
        public double[] WithResiduals { get; } = new double[(int)Math.Sqrt(All.Length)];
    }
}
