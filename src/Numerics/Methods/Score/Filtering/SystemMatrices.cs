using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A <see cref="Block"/> as a linear Gaussian system, given χ, γ and the latents, in units of σ:
/// <code>
///     xₙ = Tₙ xₙ₋₁ + N(0, Qₙ),    yₙ = hₙ′xₙ + N(0, Rₙ)
/// </code>
/// The first height is diffuse. At the centre the height is β₀, whose prior given the slopes b is
/// N(L′b, ψ). So there the system sees that 0 = height − L′b + N(0, ψ).
/// </summary>
/// <remarks>
/// The filter and the smoothers work in double precision. They find how little the rows leave
/// unknown of a coefficient as a difference from its prior, and in single precision that has no
/// digits left once the prior's variance is a few thousand times the errors'.
/// </remarks>
internal sealed class SystemMatrices
{
    private SystemStep[] _steps = [];
    private Lanes[] _loadings = [];
    private Lanes[] _decays = [];
    private LaneTransition[] _transitions = [];

    public Block Block { get; private set; } = null!;

    public LanePrior Prior { get; private set; } = null!;

    /// <inheritdoc cref="BlockChain.Included"/>
    public Singles[] Included { get; private set; } = [];

    public int States { get; private set; }

    public int Terms { get; private set; }

    public int StepCount { get; private set; }

    [MethodImpl(Simd.Inline)]
    public ref SystemStep Step(int step) => ref _steps[step];

    /// <summary>h.</summary>
    [MethodImpl(Simd.Inline)]
    public StateVector Loadings(int step) => new(_loadings, step, States);

    /// <summary>
    /// The diagonal of T. Its only other entry is <see cref="SystemStep.Enters"/>.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public StateVector Decays(int step) => new(_decays, step, States);

    /// <summary>What each state term does on the way to a step.</summary>
    [MethodImpl(Simd.Inline)]
    public Span<LaneTransition> Transitions(int step) => _transitions.AsSpan(step * Terms, Terms);

    /// <summary>Everything but the rows' noise, which follows by <see cref="SetNoise"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Load(Block block, StateTerm[] terms, LanePrior prior, Singles[] included)
    {
        Block = block;
        Prior = prior;
        Included = included;
        States = block.States;
        Terms = block.Terms;
        StepCount = block.Steps.Length;
        Simd.Scratch(ref _steps, StepCount);
        Simd.Scratch(ref _loadings, StepCount * States);
        Simd.Scratch(ref _decays, StepCount * States);
        Simd.Scratch(ref _transitions, StepCount * Terms);
        for (var step = 0; step < StepCount; step++)
        {
            LoadStep(step);
        }

        for (var term = 0; term < Terms; term++)
        {
            var law = terms[term].Law;
            var variance = prior.StateVariances[term].Narrow();
            var length = prior.StateLengths[term].Narrow();
            for (var step = 0; step < StepCount; step++)
            {
                ref var own = ref block.Steps[step];
                ref var transition = ref _transitions[step * Terms + term];
                law.Between(own.Place, own.Gap, variance, length, out transition);
                Decays(step)[Block.FirstTerm + term] = transition.Decay;
            }
        }
    }

    /// <param name="noise">R, in the lanes that have a row.</param>
    [MethodImpl(Simd.Inline)]
    public void SetNoise(int step, Singles noise)
    {
        ref var own = ref _steps[step];
        var ofRows = (noise & Block.Steps[step].IsRow).Widen();
        own.Noise = Fused.MultiplyAdd(Lanes.One - own.IsRow, Prior.InterceptVariance, ofRows);
    }

    [MethodImpl(Simd.Inline)]
    private void LoadStep(int step)
    {
        ref var shape = ref Block.Steps[step];
        ref var own = ref _steps[step];
        own.IsRow = shape.IsRow.Count().Widen();
        own.IsSeen = (shape.IsRow | shape.IsCentre).Count().Widen();
        own.Enters = shape.EntersRamp
            ? Block.HasColumn(shape.EndSlot - 1).Count().Widen()
            : default;

        var loadings = Loadings(step);
        var stored = Block.Loadings(step);
        var decays = Decays(step);
        loadings.Height = Lanes.One;
        for (var at = 0; at < stored.Length; at++)
        {
            loadings[Block.Rise + at] = stored[at].Widen();
            decays[Block.Rise + at] = Lanes.One;
        }

        decays.Height = Lanes.One;
        decays.Rise -= own.Enters;
        LaneMath.AddScaled(
            loadings.From(Block.FirstSlope),
            own.IsRow - own.IsSeen,
            Prior.InterceptLoadings
        );
    }
}

/// <summary>One step of the <see cref="SystemMatrices"/>. Its first three are 0 or 1.</summary>
internal struct SystemStep
{
    public Lanes IsRow;

    /// <summary>Whether it is a row or the centre.</summary>
    public Lanes IsSeen;

    /// <summary>Whether the height takes up the last rise, and a new rise begins.</summary>
    public Lanes Enters;

    /// <summary>R.</summary>
    public Lanes Noise;
}
