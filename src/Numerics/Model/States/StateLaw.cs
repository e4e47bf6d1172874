namespace SparseLme.Numerics.Model;

/// <summary>
/// The law of a state that each individual carries along a variable t: a Gaussian Markov process,
/// x(t′) = decay · x(t) + N(0, fresh · σ²). It has a variance ω, and may have a length ℓ. The
/// solvers, the samplers and the predictions know a state by this class alone.
/// </summary>
internal abstract class StateLaw
{
    public static StateLaw[] All { get; } = [new Fading()];

    /// <summary>The function that a formula calls for it. Fits store this too.</summary>
    public abstract string Name { get; }

    /// <summary>What it is, in a few words for a summary.</summary>
    public abstract string Meaning { get; }

    /// <summary>The kind of its ω.</summary>
    public abstract Parameter Variance { get; }

    /// <summary>The kind of its ℓ.</summary>
    public virtual Parameter? Length => null;

    /// <summary>What a row's mean gains for each unit of the state.</summary>
    public virtual double Loading(double place) => 1;

    /// <summary>The fresh variance must be in proportion to ω.</summary>
    /// <param name="from">−∞ for the first place, where the state has mean zero.</param>
    public abstract Transition Between(double from, double to, double variance, double length);

    /// <summary>The same for many values of ω and ℓ, such as all of a fit's draws.</summary>
    public virtual void Between(
        double from,
        double to,
        ReadOnlySpan<double> variances,
        ReadOnlySpan<double> lengths,
        Span<double> decays,
        Span<double> fresh
    )
    {
        for (var at = 0; at < decays.Length; at++)
        {
            var step = Between(from, to, variances[at], lengths[at]);
            decays[at] = step.Decay;
            fresh[at] = step.Fresh;
        }
    }

    /// <summary>The same for eight steps side by side.</summary>
    /// <param name="gap">From the place before. A gap of zero changes nothing.</param>
    public virtual void Between(
        Singles to,
        Singles gap,
        Singles variance,
        Singles length,
        out LaneTransition steps
    )
    {
        steps = default;
        for (var lane = 0; lane < Singles.Count; lane++)
        {
            var step =
                gap[lane] == 0
                    ? new(1, 0)
                    : Between((double)to[lane] - gap[lane], to[lane], variance[lane], length[lane]);
            steps.Decay.Lane(lane) = step.Decay;
            steps.Fresh.Lane(lane) = step.Fresh;
            steps.LogDecaySlope.Lane(lane) = (float)step.LogDecaySlope;
            steps.FreshSlope.Lane(lane) = (float)step.FreshSlope;
        }
    }

    /// <summary>The log of any factor of the prior that ties its parameters to others.</summary>
    public virtual double LogPriorFactor(Population chi, int index, Priors priors) => 0;
}

/// <summary>A <see cref="Transition"/> in each lane.</summary>
internal struct LaneTransition
{
    public Lanes Decay;
    public Lanes Fresh;
    public Singles LogDecaySlope;
    public Singles FreshSlope;
}

/// <param name="Decay">The share of the state that is left.</param>
/// <param name="Fresh">The variance of what is new.</param>
/// <param name="LogDecaySlope">The slope of log decay in log ℓ, for the score.</param>
/// <param name="FreshSlope">That of the fresh variance.</param>
internal readonly record struct Transition(
    double Decay,
    double Fresh,
    double LogDecaySlope = 0,
    double FreshSlope = 0
)
{
    /// <summary>To a place so far on that it says nothing.</summary>
    public static Transition ToNowhere => new(0, 1);

    /// <summary>
    /// The state between this step and the next, given both ends. Its mean is a weighted sum of
    /// them.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public (double OfStart, double OfEnd, double Variance) Bridge(Transition next)
    {
        var perSpread = 1 / (next.Fresh + next.Decay * next.Decay * Fresh);
        var left = next.Fresh * perSpread;
        return (Decay * left, next.Decay * Fresh * perSpread, Fresh * left);
    }
}
