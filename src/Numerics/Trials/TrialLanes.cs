namespace SparseLme.Numerics;

/// <summary>What every individual needs of a trial's candidates, with one in each lane.</summary>
internal sealed class TrialLanes
{
    public TrialLanes(ErrorFamily family, CoefficientPrior current, Population[] candidates)
    {
        Current = current.Population;
        CurrentPrior = current;
        var carriages = Array.ConvertAll(candidates, chi => Carriage.Between(Current, chi, 0));
        var inflation = Gather(candidates, chi => family.IsSkewed ? 1 + chi.Skewness * chi.Skewness : 1);
        Inflation = inflation;
        HalfLogInflation = Vector512.Log(inflation) / 2;
        Loading = Gather(candidates, chi => family.IsSkewed ? chi.Skewness : 0) / Vector512.Sqrt(inflation);
        Offset = Gather(candidates, chi => family.Offset(chi.Skewness, chi.Df));
        Rise = Gather(carriages, carriage => carriage.Rise);
        ScaleChanges = [.. Current.ScaleEffects.Select((_, column) => Gather(carriages, carriage => carriage.ScaleChange[column]))];
        MovesScale = Array.Exists(ScaleChanges, change => change != Lanes.Zero);
        Prior = new(Array.ConvertAll(candidates, chi => new CoefficientPrior(chi)));
        Variance = new(
            [.. carriages.Select(carriage => carriage.Variance)],
            Gather(candidates, chi => chi.VarianceShape),
            Gather(candidates, chi => chi.VarianceScale)
        );
        if (!Array.TrueForAll(carriages, carriage => carriage.Precision.IsNone))
        {
            var halfDf = Gather(candidates, chi => chi.Df / 2);
            Precision = new([.. carriages.Select(carriage => carriage.Precision)], halfDf, halfDf);
        }

        Tilt = Gather(carriages, carriage => carriage.Tilt);
        Symmetric = Tilt == Lanes.Zero ? null : new(TrialLine.WithSkewness(Current, 0, family));
        Rate = new(() => new RateQuantiles(candidates));
    }

    public Population Current { get; }

    public Lanes Inflation { get; }

    public Lanes HalfLogInflation { get; }

    public Lanes Loading { get; }

    /// <inheritdoc cref="ErrorLaw.Offset"/>
    public Lanes Offset { get; }

    public Lanes Rise { get; }

    /// <summary>The change in each of λ.</summary>
    public Lanes[] ScaleChanges { get; }

    public bool MovesScale { get; }

    public Lanes Tilt { get; }

    /// <summary>Where the candidates' line has c = 0, which is the same seen from any of them; null if they share one c.</summary>
    public CoefficientPrior? Symmetric { get; }

    public CoefficientPrior CurrentPrior { get; }

    public PriorLanes Prior { get; }

    /// <summary>For log(1/σ²).</summary>
    public CarriedGamma Variance { get; }

    /// <summary>For log ρ; null if f is the same in every lane.</summary>
    public CarriedGamma? Precision { get; }

    /// <summary>For an individual's own inclusion rate.</summary>
    public Lazy<RateQuantiles> Rate { get; }

    public static Lanes Gather<T>(T[] items, Func<T, double> read) => Vector512.Create(Array.ConvertAll(items, item => read(item)));
}

/// <summary>A gamma law in each lane, and the stretch that carries the log of a value there from the current χ.</summary>
internal sealed class CarriedGamma
{
    private readonly Lanes _offset;
    private readonly Lanes _slope;
    private readonly Lanes _shape;
    private readonly Lanes _rate;
    private readonly Lanes _logConstant;

    public CarriedGamma(Stretch[] stretches, Lanes shape, Lanes rate)
    {
        _offset = TrialLanes.Gather(stretches, stretch => stretch.Offset);
        _slope = TrialLanes.Gather(stretches, stretch => stretch.Slope);
        _shape = shape;
        _rate = rate;
        _logConstant =
            shape * Vector512.Log(rate)
            + Vector512.Log(_slope)
            - TrialLanes.Gather([.. Enumerable.Range(0, Lanes.Count)], lane => Special.GammaLn(shape[lane]));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes Carry(double log) => _offset + _slope * log;

    /// <summary>The log density of a carried value's log, with the stretch's Jacobian.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes LogDensity(Lanes log, Lanes value) => _logConstant + _shape * log - _rate * value;
}
