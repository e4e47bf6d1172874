using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The likelihood of χ with every individual's coefficients and σ integrated out. With normal
/// errors and only intercepts and slopes it has a closed form in the individuals' cross-products,
/// so it costs no round. With Ψ = LL′ and G = Z′WZ, an individual needs only A = I + L′GL, which is
/// well conditioned however near Ψ is to singular.
/// </summary>
internal sealed class MarginalLikelihood
{
    // The coordinator works alone, so beyond this many products the individuals' own rounds are
    // quicker.
    private const int MostProducts = 100_000;

    private readonly ModelSpec _model;
    private readonly int _effects;
    private readonly int _width;
    private readonly (double Rows, double[] Products)[] _individuals;

    // For each individual, at the present ζ: Z′Wr, and then r′Wr.
    private readonly double[][] _residuals;
    private readonly double[] _root;
    private readonly double[] _factor;
    private readonly double[] _whitened;

    /// <param name="shards">What each reported in a <see cref="ProductsRound"/>.</param>
    public MarginalLikelihood(ModelSpec model, IEnumerable<double[]> shards)
    {
        _model = model;
        _effects = 1 + model.SlopeCount;
        _width = WidthOf(model);
        _individuals =
        [
            .. shards
                .SelectMany(own => own.Chunk(1 + _width * _width))
                .Select(own => (own[0], own[1..])),
        ];
        _residuals = Array.ConvertAll(_individuals, _ => new double[_effects + 1]);
        _root = new double[_effects * _effects];
        _factor = new double[_effects * _effects];
        _whitened = new double[_effects];
    }

    public static bool Serves(ModelSpec model, int individuals) =>
        model
            is {
                Family.HasLatents: false,
                SelectableCount: 0,
                Fading: null,
                Bound: null,
                HasIntervals: false,
                LevelCounts: []
            }
        && model is { Scale: null, SigmaSlopes: null }
        && (long)individuals * WidthOf(model) * WidthOf(model) <= MostProducts;

    /// <summary>The number of columns in Z, X and y.</summary>
    public static int WidthOf(ModelSpec model) => 1 + model.SlopeCount + model.FixedCount + 1;

    /// <summary>Sets the ζ at which <see cref="Log"/> is taken.</summary>
    [MethodImpl(Simd.Hot)]
    public void Hold(double[] fixedEffects)
    {
        for (var individual = 0; individual < _individuals.Length; individual++)
        {
            var products = _individuals[individual].Products;
            var own = _residuals[individual];
            for (var effect = 0; effect < _effects; effect++)
            {
                own[effect] = WithResiduals(products, effect, fixedEffects);
            }

            own[^1] = WithResiduals(products, _width - 1, fixedEffects);
            for (var column = 0; column < fixedEffects.Length; column++)
            {
                own[^1] -=
                    fixedEffects[column] * WithResiduals(products, _effects + column, fixedEffects);
            }
        }
    }

    /// <summary>Up to a constant.</summary>
    [MethodImpl(Simd.Hot)]
    public double Log(Population chi)
    {
        SetRoot(chi);
        var shape = chi.VarianceShape;
        var scale = chi.VarianceScale;
        var logVariance = Math.Log(chi.ErrorVariance);
        var logNormaliser = shape * Math.Log(scale) - Special.GammaLn(shape);
        var total = 0.0;
        for (var individual = 0; individual < _individuals.Length; individual++)
        {
            var halfRows = _individuals[individual].Rows / 2;
            var halfSquares = Factor(individual) / 2;
            total += _model.HasCommonScale
                ? -halfRows * logVariance - halfSquares / chi.ErrorVariance
                : logNormaliser
                    + Special.GammaLn(shape + halfRows)
                    - (shape + halfRows) * Math.Log(scale + halfSquares);
            for (var effect = 0; effect < _effects; effect++)
            {
                total -= Math.Log(_factor[effect * (_effects + 1)]);
            }
        }

        return total;
    }

    /// <summary>
    /// The cross-products of a <see cref="Regression"/> at the held ζ. Unless σ is common, they are
    /// given a new draw of each.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double[] RegressionProducts(Population chi, ref RandomStream random)
    {
        SetRoot(chi);
        var count = chi.Fixed.Length;
        var total = new double[(count + 1) * (count + 1)];
        var whitenedColumns = new double[count * _effects];
        for (var individual = 0; individual < _individuals.Length; individual++)
        {
            var (rows, products) = _individuals[individual];
            var squares = Factor(individual);
            var weight = _model.HasCommonScale
                ? 1 / chi.ErrorVariance
                : random.Gamma(chi.VarianceShape + rows / 2) / (chi.VarianceScale + squares / 2);
            for (var column = 0; column < count; column++)
            {
                var own = products.AsSpan((_effects + column) * _width, _width);
                var whitened = whitenedColumns.AsSpan(column * _effects, _effects);
                Whiten(own, whitened);
                for (var other = 0; other <= column; other++)
                {
                    total[column * (count + 1) + other] +=
                        weight
                        * (
                            own[_effects + other]
                            - Simd.Dot(whitened, whitenedColumns.AsSpan(other * _effects))
                        );
                }

                total[count * (count + 1) + column] +=
                    weight
                    * (
                        WithResiduals(products, _effects + column, chi.Fixed)
                        - Simd.Dot(whitened, _whitened)
                    );
            }
        }

        return total;
    }

    /// <summary>A column's weighted product with y − Xζ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double WithResiduals(double[] products, int column, double[] fixedEffects) =>
        products[(column + 1) * _width - 1]
        - Simd.Dot(fixedEffects, products.AsSpan(column * _width + _effects));

    /// <summary>Keeps L′, row by row.</summary>
    private void SetRoot(Population chi)
    {
        var covariance = new EffectCovariance(chi);
        for (var row = 0; row < _effects; row++)
        {
            for (var column = 0; column <= row; column++)
            {
                _root[column * _effects + row] = covariance.Root(row)[column];
            }
        }
    }

    /// <summary>Factors an individual's A, and whitens its residuals.</summary>
    /// <returns>C, the squares that its coefficients leave.</returns>
    [MethodImpl(Simd.Hot)]
    private double Factor(int individual)
    {
        var products = _individuals[individual].Products;
        for (var row = 0; row < _effects; row++)
        {
            for (var effect = 0; effect < _effects; effect++)
            {
                _whitened[effect] = Simd.Dot(
                    _root.AsSpan(row * _effects, _effects),
                    products.AsSpan(effect * _width)
                );
            }

            for (var column = 0; column <= row; column++)
            {
                _factor[row * _effects + column] =
                    (row == column ? 1 : 0) + Simd.Dot(_whitened, _root.AsSpan(column * _effects));
            }
        }

        Cholesky.Factor(_factor, _effects);
        Whiten(_residuals[individual], _whitened);
        return Math.Max(_residuals[individual][^1] - Simd.Dot(_whitened, _whitened), 0);
    }

    /// <summary>
    /// From a column's products with Z, to a vector whose square is what the coefficients explain
    /// of it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Whiten(ReadOnlySpan<double> withEffects, Span<double> whitened)
    {
        for (var row = 0; row < _effects; row++)
        {
            whitened[row] = Simd.Dot(_root.AsSpan(row * _effects, _effects), withEffects);
        }

        Cholesky.SolveLower(_factor, _effects, whitened);
    }
}
