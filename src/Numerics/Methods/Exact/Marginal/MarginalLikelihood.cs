using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The likelihood of χ with every individual's coefficients and σ integrated out. With normal
/// errors and only intercepts and slopes it has a closed form in the individuals' cross-products,
/// so it costs no round.
/// </summary>
internal sealed class MarginalLikelihood
{
    // The coordinator works alone, so beyond this many products the individuals' own rounds are
    // quicker.
    private const int MostProducts = 100_000;

    // Patients with an effect for each visit fall into a few cohorts, and their own rounds mix
    // slowly.
    private const int MostProductsOfVisits = 2_000_000;

    private readonly ModelSpec _model;
    private readonly int _effects;
    private readonly int _width;
    private readonly Products[] _individuals;
    private readonly Cohort[] _cohorts;
    private readonly Products[] _outsideCohorts;

    private double[] _matrix = [];

    /// <param name="shards">What each reported in a <see cref="ProductsRound"/>.</param>
    public MarginalLikelihood(ModelSpec model, IEnumerable<double[]> shards)
    {
        _model = model;
        _effects = 1 + model.Own.SlopeCount;
        _width = WidthOf(model);
        _individuals =
        [
            .. shards
                .SelectMany(own => own.Chunk(1 + _width * _width))
                .Select(own => new Products(own[0], own[1..])),
        ];
        _cohorts = model.HasCommonScale ? Cohort.Among(_individuals, _effects) : [];
        _outsideCohorts = [.. _individuals.Except(_cohorts.SelectMany(one => one.Members))];
    }

    /// <summary>What <see cref="Log"/> costs, as a share of its cost with no cohorts.</summary>
    public double Cost =>
        (double)(Cohort.Cost * _cohorts.Length + _outsideCohorts.Length) / _individuals.Length;

    public static bool Serves(ModelSpec model, int individuals) =>
        model.Row is { Family.HasLatents: false, Bound: null, HasHiddenValues: false, Scale: null }
        && model.Own is { SelectableCount: 0, States: [], SigmaSlopes: null }
        && model.Shared.Counts is []
        && (long)individuals * WidthOf(model) * WidthOf(model)
            <= (model.Own.HasInterceptInSlopes ? MostProductsOfVisits : MostProducts);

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

        Array.ForEach(_cohorts, cohort => cohort.Pool());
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
        foreach (var cohort in _cohorts)
        {
            total += cohort.Log(covariance, chi.ErrorVariance);
        }

        foreach (var own in _outsideCohorts)
        {
            var halfSquares =
                Math.Max(Integrate(own, _effects + 1, covariance, ref volume)[^1], 0) / 2;
            total += _model.HasCommonScale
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
            var weight = _model.HasCommonScale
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
    /// A′V⁻¹A, where A has the first few columns and then r.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private Span<double> Integrate(
        Products own,
        int size,
        EffectCovariance covariance,
        ref LogProduct volume
    )
    {
        var matrix = Simd.Scratch(ref _matrix, size * size);
        for (var row = 0; row < size; row++)
        {
            for (var column = 0; column < size; column++)
            {
                matrix[row * size + column] =
                    row < size - 1 ? own.All[row * _width + column] : own.WithResiduals[column];
            }
        }

        matrix[^1] = own.WithResiduals[^1];
        covariance.IntegrateOut(matrix, size, ref volume);
        return matrix;
    }
}
