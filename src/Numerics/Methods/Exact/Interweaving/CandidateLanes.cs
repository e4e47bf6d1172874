using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// What every individual needs of an interweaving step's candidates, with one in each lane.
/// </summary>
internal sealed class CandidateLanes
{
    public CandidateLanes(ModelSpec model, CoefficientPrior current, Population[] candidates)
    {
        var family = model.Family;
        IsSkewed = family.IsSkewed;
        Current = current.Population;
        CurrentPrior = current;
        var maps = Array.ConvertAll(candidates, chi => TransportMap.Between(Current, chi));
        var inflation = Simd.Gather(candidates, chi =>
            family.IsSkewed ? 1 + chi.Skewness * chi.Skewness : 1
        );
        Inflation = inflation;
        HalfLogInflation = Vector512.Log(inflation) / 2;
        Loading =
            Simd.Gather(candidates, chi => family.IsSkewed ? chi.Skewness : 0)
            / Vector512.Sqrt(inflation);
        Offset = Simd.Gather(candidates, chi => family.Offset(chi.Skewness, chi.Df));
        FixedChanges = Changes(Array.ConvertAll(maps, map => map.FixedChange));
        ScaleChanges = Changes(Array.ConvertAll(maps, map => map.ScaleChange));
        InputChanges = MovesScale
            ? Changes(Array.ConvertAll(maps, map => model.Scale!.InputWeights(map.ScaleChange)))
            : [];
        SigmaSlopes =
        [
            .. Current.SigmaSlopes.Select(
                (_, column) => Simd.Gather(candidates, chi => chi.SigmaSlopes[column])
            ),
        ];
        SigmaCentre = Simd.Gather(candidates, chi => chi.SigmaCentre);
        Prior = new(Array.ConvertAll(candidates, chi => new CoefficientPrior(chi)));
        Variance = new(
            [.. maps.Select(map => map.Variance)],
            Simd.Gather(candidates, chi => chi.VarianceShape),
            Simd.Gather(candidates, chi => chi.VarianceScale)
        );
        if (!Array.TrueForAll(maps, map => map.Precision.IsNone))
        {
            var halfDf = Simd.Gather(candidates, chi => chi.Df / 2);
            Precision = new([.. maps.Select(map => map.Precision)], halfDf, halfDf);
        }

        Tilt = Simd.Gather(maps, map => map.Tilt);
        Symmetric = Tilt == Lanes.Zero ? null : new(Direction.WithSkewness(Current, 0, family));
        Rate = new(() => new RateQuantiles(candidates));
    }

    public Population Current { get; }

    public Lanes Inflation { get; }

    public Lanes HalfLogInflation { get; }

    public Lanes Loading { get; }

    /// <inheritdoc cref="ErrorLaw.Offset"/>
    public Lanes Offset { get; }

    public bool IsSkewed { get; }

    /// <summary>
    /// The change in ζ. This and the next two end with the last entry that changes.
    /// </summary>
    public Lanes[] FixedChanges { get; }

    /// <summary>The change in λ.</summary>
    public Lanes[] ScaleChanges { get; }

    /// <summary>The change in the <see cref="ScaleTerm.InputWeights"/>.</summary>
    public Lanes[] InputChanges { get; }

    public bool MovesScale => ScaleChanges.Length > 0;

    /// <summary>κ.</summary>
    public Lanes[] SigmaSlopes { get; }

    /// <summary>σ̄.</summary>
    public Lanes SigmaCentre { get; }

    public Lanes Tilt { get; }

    /// <summary>
    /// Where the candidates' direction has c = 0, which is the same seen from any of them; null if
    /// they share one c.
    /// </summary>
    public CoefficientPrior? Symmetric { get; }

    public CoefficientPrior CurrentPrior { get; }

    public PriorLanes Prior { get; }

    /// <summary>For log(1/σ²).</summary>
    public TransportedGamma Variance { get; }

    /// <summary>For log ρ; null if f is the same in every lane.</summary>
    public TransportedGamma? Precision { get; }

    /// <summary>For an individual's own inclusion rate.</summary>
    public Lazy<RateQuantiles> Rate { get; }

    /// <param name="changes">One vector for each lane.</param>
    private static Lanes[] Changes(double[][] changes)
    {
        var count = 1 + changes.Max(change => change.AsSpan().LastIndexOfAnyExcept(0.0));
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(entry => Simd.Gather(changes, change => change[entry])),
        ];
    }
}

/// <summary>
/// A gamma law in each lane, and the stretch that transports the log of a value there from the
/// current χ.
/// </summary>
internal sealed class TransportedGamma
{
    private readonly Lanes _offset;
    private readonly Lanes _slope;
    private readonly Lanes _shape;
    private readonly Lanes _rate;
    private readonly Lanes _logConstant;

    public TransportedGamma(Stretch[] stretches, Lanes shape, Lanes rate)
    {
        _offset = Simd.Gather(stretches, stretch => stretch.Offset);
        _slope = Simd.Gather(stretches, stretch => stretch.Slope);
        _shape = shape;
        _rate = rate;
        _logConstant =
            shape * Vector512.Log(rate)
            + Vector512.Log(_slope)
            - Simd.Gather([.. Enumerable.Range(0, Lanes.Count)], lane =>
                Special.GammaLn(shape[lane])
            );
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Transport(double log) => _offset + _slope * log;

    /// <summary>
    /// The log density of a transported value's log, with the stretch's Jacobian.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes LogDensity(Lanes log, Lanes value) => _logConstant + _shape * log - _rate * value;
}
