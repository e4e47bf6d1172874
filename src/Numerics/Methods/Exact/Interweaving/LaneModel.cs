using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// One individual's γ in each lane, with the running parts of its marginal likelihood.
/// </summary>
/// <remarks>
/// Given γ, the data pin h far more tightly than they do without it. So γ can be transported: it is
/// taken as drawn column by column from an approximation to its posterior, in which the columns
/// still to come have their mean variance hᵢg. The uniforms behind those draws are held, and each
/// lane redraws from them. The likelihood over the approximation then hardly depends on γ, so h
/// moves nearly as if γ were integrated out. The move is exact however poor the approximation is.
/// </remarks>
internal struct LaneModel(CandidateLanes lanes, SamplerState state, Lanes halfPrecision)
{
    // The odds then stop near 10¹², which leaves room in a uniform's digits for the other outcome.
    private const double MaxExponent = 56;
    private const double LeastMeanRate = 0.01;

    private Lanes _rate;
    private Lanes _complement;
    private LaneProduct _volume = new();

    public bool IsTransported { get; private set; }

    public readonly Lanes InterceptPrecision => lanes.Prior.InterceptPrecision;

    public readonly Lanes SlabVariance => lanes.Prior.SlabVariance;

    /// <summary>The prior variance of a coefficient whose column has yet to be decided.</summary>
    public readonly Lanes MeanVariance =>
        lanes.Prior.SlabVariance * Vector512.MaxNative(_rate, Vector512.Create(LeastMeanRate));

    /// <summary>Whether the current γ has a column of Z.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly bool Has(int column) => state.Coefficients[column] != 0;

    /// <summary>
    /// Draws the individual's own rate hᵢ given its γ, transports it to each lane, and returns its
    /// log density there.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Lanes TransportRate(RandomStream random)
    {
        var live = state.Coefficients.Length - 1;
        var size = state.SelectedCount();

        var logit =
            random.LogGamma(lanes.Current.InclusionA + size)
            - random.LogGamma(lanes.Current.InclusionB + live - size);
        IsTransported = true;
        if (state.Candidates.Length <= live)
        {
            state.Candidates = new byte[live + 1];
        }

        return lanes.Rate.Value.Transport(logit, out _rate, out _complement);
    }

    /// <summary>
    /// Decides a transported column, and returns a mask of the lanes that include it.
    /// </summary>
    /// <param name="root">
    /// The square root of g times the column's precision, once the others are taken out.
    /// </param>
    /// <param name="explained">What including it would add to u'm.</param>
    /// <param name="volume">
    /// The factor for <see cref="Multiply"/> that turns the approximation into the prior.
    /// </param>
    [MethodImpl(Simd.Inline)]
    public readonly Lanes Decide(
        int column,
        Lanes root,
        Lanes explained,
        RandomStream random,
        out Lanes volume
    )
    {
        var share = random.Uniform();
        var growth = RoughExp(explained * halfPrecision);
        var inside = _rate * growth;
        var total = Fused.MultiplyAdd(_complement, root, inside);
        var current = inside.ToScalar() / total.ToScalar();
        var has = Has(column) ? 1.0 : 0.0;

        // Below the current probability if the column is in, and above it if not. A branch here
        // would be mispredicted.
        var uniform = current * (share * has + (1 - share) * (1 - has)) + share * (1 - has);
        var included = Vector512.LessThanOrEqual(total * uniform, inside);
        state.Candidates[column] = (byte)included.ExtractMostSignificantBits();
        var overPrior = Vector512.ConditionalSelect(included, growth, root) / total;
        volume = overPrior * overPrior;
        return included;
    }

    /// <summary>Multiplies the determinant, whose square root divides the likelihood.</summary>
    [MethodImpl(Simd.Inline)]
    public void Multiply(Lanes factor) => _volume.Multiply(factor);

    [MethodImpl(Simd.Inline)]
    public readonly Lanes LogFactor()
    {
        var volume = _volume;
        volume.Multiply(Lanes.One / InterceptPrecision);
        return volume.Log * -0.5;
    }

    /// <summary>
    /// Each column waits for the decision on the last, so a true exponential would be much of the
    /// cost.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static Lanes RoughExp(Lanes x)
    {
        x = Vector512.MinNative(x, Vector512.Create(MaxExponent));
        var power = Fused.MultiplyAdd(
            x,
            Fused.MultiplyAdd(x, Vector512.Create(1.0 / 128), Vector512.Create(1.0 / 8)),
            Lanes.One
        );
        power *= power;
        power *= power;
        return power * power;
    }
}
