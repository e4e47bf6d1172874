namespace SparseLme.Numerics.Model;

/// <summary>
/// An individual's own curve, as a run of the <see cref="SlopesTerm"/>'s columns. Their
/// coefficients are independent, and a few parameters set all their variances, so the solvers need
/// know nothing of it.
/// </summary>
/// <param name="Name">Its variable.</param>
/// <param name="First">Its first slope.</param>
internal abstract record CurveTerm(string Name, int First, int Count) : RandomTerm
{
    public sealed override int Width() => 0;

    /// <summary>That of the curve at a typical point, in units of σ².</summary>
    public abstract double Variance(Population chi);

    protected double[] Variances(Population chi) => chi.SlopeVariances[First..(First + Count)];

    /// <summary>
    /// χ with the parameters that are not among the slopes' variances at their starting values.
    /// </summary>
    public virtual Population Start(Population chi) => chi;

    /// <summary>
    /// A parameter that is the sum of some slopes' variances, times a share, and moves them in
    /// proportion.
    /// </summary>
    protected static Parameter SharedVariance(string name, int first, int count, double share)
    {
        var list = ParameterList.SlopeVariances;
        return list.Member(first, "") with
        {
            Name = name,
            Read = Read,
            Move = (chi, value) =>
                list.With(chi, first, Array.ConvertAll(Own(chi), own => own * (value / Read(chi)))),
        };

        double[] Own(Population chi) => chi.SlopeVariances[first..(first + count)];

        double Read(Population chi) =>
            chi.SlopeVariances.Length == 0 ? double.NaN : share * Own(chi).Sum();
    }
}

/// <summary>
/// A curve over the year: a cosine and a sine for each harmonic, which share one variance.
/// </summary>
[MemoryPackable]
internal sealed partial record SeasonTerm(string Name, int First, int Count)
    : CurveTerm(Name, First, Count)
{
    public override IEnumerable<Parameter> Parameters() =>
        Enumerable
            .Range(0, Count / 2)
            .Select(harmonic =>
                SharedVariance(
                    $"season_variance[{Name},{harmonic + 1}]",
                    First + 2 * harmonic,
                    2,
                    0.5
                )
            );

    public override double Variance(Population chi) => Variances(chi).Sum() / 2;
}

/// <summary>
/// A Matérn process of order 3/2, approximated by its first cosines on an interval (Solin and
/// Särkkä, 2020). Each has the variance that the spectrum gives its frequency.
/// </summary>
/// <param name="Span">The width of that interval.</param>
[MemoryPackable]
internal sealed partial record SmoothTerm(string Name, int First, int Count, double Span)
    : CurveTerm(Name, First, Count)
{
    // In spans. The spectrum of any longer process has the same shape on the interval.
    private const double Longest = 2;
    private const double StartingShare = 0.3;

    public override IEnumerable<Parameter> Parameters() =>
        [
            SharedVariance($"smooth_variance[{Name}]", First, Count, 1),
            ParameterList.SmoothLengths.Member(0, Name, Longest * Span) with
            {
                Move = (chi, length) => Shaped(chi, length, Variance(chi)),
            },
        ];

    public override double Variance(Population chi) => Variances(chi).Sum();

    public override Population Start(Population chi) =>
        Shaped(chi, StartingShare, Variance(chi) / Count);

    /// <summary>With the variance shared out as a length says.</summary>
    private Population Shaped(Population chi, double length, double variance)
    {
        var corner = 3 / Math.Pow(Math.PI * Longest * length, 2);
        double[] spectrum =
        [
            .. Enumerable
                .Range(1, Count)
                .Select(frequency => Math.Pow(1 + frequency * frequency / corner, -2)),
        ];
        Simd.SetScaled(spectrum, variance / spectrum.Sum(), spectrum);
        return ParameterList.SlopeVariances.With(chi, First, spectrum) with
        {
            SmoothLengths = [length],
        };
    }
}
