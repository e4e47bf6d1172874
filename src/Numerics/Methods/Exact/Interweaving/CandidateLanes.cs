using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// What takes an individual from one χ to each of eight others, with one in each lane.
/// </summary>
internal sealed class CandidateLanes(ModelSpec model, Population current, Population[] candidates)
{
    public Population Current => current;

    public bool IsSkewed { get; } = model.Row.Family.IsSkewed;

    /// <summary>k.</summary>
    public Lanes Inflation { get; } =
        Simd.Gather(candidates, chi => 1 + chi.Skewness * chi.Skewness);

    public Lanes HalfLogInflation { get; } =
        Simd.Gather(candidates, chi => Math.Log(1 + chi.Skewness * chi.Skewness) / 2);

    /// <summary>δ.</summary>
    public Lanes Loading { get; } =
        Simd.Gather(candidates, chi => chi.Skewness / Math.Sqrt(1 + chi.Skewness * chi.Skewness));

    /// <inheritdoc cref="ErrorLaw.Offset"/>
    public Lanes Offset { get; } = Simd.Gather(candidates, model.Row.Family.Offset);

    /// <summary>The change in <see cref="HalfNormalTilt.Strength"/>.</summary>
    public Lanes Tilt { get; } =
        Simd.Gather(candidates, chi =>
            HalfNormalTilt.Strength(chi.Skewness) - HalfNormalTilt.Strength(current.Skewness)
        );

    /// <summary>
    /// The change in ζ. This and the next two end with the last entry that changes.
    /// </summary>
    public Lanes[] FixedChanges { get; } = Changes(candidates, current, chi => chi.Fixed);

    /// <summary>The change in λ.</summary>
    public Lanes[] ScaleChanges { get; } = Changes(candidates, current, chi => chi.ScaleEffects);

    /// <summary>The change in the <see cref="ScaleTerm.InputWeights"/>.</summary>
    public Lanes[] InputChanges => field ??= Changes(candidates, current, model.Row.ScaleWeights);

    /// <summary>κ.</summary>
    public Lanes[] SigmaSlopes { get; } = Simd.GatherEach(candidates, chi => chi.SigmaSlopes);

    /// <summary>σ̄.</summary>
    public Lanes SigmaCentre { get; } = Simd.Gather(candidates, chi => chi.SigmaCentre);

    /// <summary>For 1/σ².</summary>
    public TransportedGamma Variance { get; } =
        new(current, candidates, chi => chi.VarianceShape, chi => chi.VarianceScale);

    /// <summary>For ρ; null unless f changes.</summary>
    public TransportedGamma? Precision { get; } =
        candidates.All(chi => chi.Df == current.Df)
            ? null
            : new(current, candidates, chi => chi.Df / 2, chi => chi.Df / 2);

    public PriorLanes Prior =>
        field ??= new(Array.ConvertAll(candidates, chi => new CoefficientPrior(chi)));

    /// <summary>For an individual's own inclusion rate.</summary>
    public Lazy<RateQuantiles> Rate { get; } = new(() => new RateQuantiles(candidates));

    private static Lanes[] Changes(
        Population[] candidates,
        Population current,
        Func<Population, double[]> read
    )
    {
        var before = read(current);
        var changes = Array.ConvertAll(candidates, chi => Simd.Plus(read(chi), -1, before));
        return Simd.GatherEach(
            changes,
            change => change,
            1 + changes.Max(change => change.AsSpan().LastIndexOfAnyExcept(0.0))
        );
    }
}

/// <summary>
/// A gamma law in each lane, and the linear map that gives the log of a value the same standard
/// score there as under the current χ.
/// </summary>
internal sealed class TransportedGamma
{
    private readonly Lanes _offset;
    private readonly Lanes _slope;
    private readonly Lanes _shape;
    private readonly Lanes _rate;
    private readonly Lanes _logConstant;

    public TransportedGamma(
        Population current,
        Population[] candidates,
        Func<Population, double> shape,
        Func<Population, double> rate
    )
    {
        _shape = Simd.Gather(candidates, shape);
        _rate = Simd.Gather(candidates, rate);
        _slope = Simd.Gather(candidates, chi =>
            Math.Sqrt(TriGamma(shape(chi)) / TriGamma(shape(current)))
        );
        _offset = Simd.Gather(candidates, MeanLog) - _slope * MeanLog(current);
        _logConstant =
            _shape * Simd.Log(_rate)
            + Simd.Log(_slope)
            - Simd.Gather(candidates, chi => Special.GammaLn(shape(chi)));

        double MeanLog(Population chi) => Special.DiGamma(shape(chi)) - Math.Log(rate(chi));
    }

    [MethodImpl(Simd.Inline)]
    public Lanes Transport(double log) => _offset + _slope * log;

    /// <summary>The log density of a transported value's log, with the map's Jacobian.</summary>
    [MethodImpl(Simd.Inline)]
    public Lanes LogDensity(Lanes log, Lanes value) => _logConstant + _shape * log - _rate * value;

    /// <summary>
    /// The variance of the log of a gamma variable, to 0.1%. Any positive function would leave the
    /// move exact.
    /// </summary>
    private static double TriGamma(double x) =>
        1 / (x * x) + 1 / ((x + 1) * (x + 1)) + 1 / (x + 1.5 + 1 / (12 * (x + 1.5)));
}
