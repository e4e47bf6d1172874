namespace SparseLme.Numerics.Model;

/// <summary>Form: an Ornstein–Uhlenbeck process, with covariance ω exp(−|t − t′|/ℓ).</summary>
internal sealed class Fading : StateLaw
{
    public override string Name => "fading";

    public override string Meaning => "form, which fades";

    public override Parameter Variance { get; } =
        ParameterList.StateVariances.Kind with
        {
            Meaning = "the variance of form, as a multiple of the squared error scale",
        };

    public override Parameter Length { get; } =
        ParameterList.StateLengths.Kind with
        {
            LearntPrior = new FlooredBetaPrior(0.5, 2, 0.01),
            Meaning = "the distance over which form fades to 37%",
        };

    [MethodImpl(Simd.Hot)]
    public override Transition Between(double from, double to, double variance, double length)
    {
        var span = (to - from) / length;
        var decay = Math.Exp(-span);
        var kept = variance * decay * decay;
        return decay > 0 ? new(decay, variance - kept, span, -2 * span * kept) : new(0, variance);
    }

    [MethodImpl(Simd.Hot)]
    public override void Between(
        double from,
        double to,
        ReadOnlySpan<double> variances,
        ReadOnlySpan<double> lengths,
        Span<double> decays,
        Span<double> fresh
    )
    {
        var whole = decays.Length - decays.Length % Quad.Count;
        for (var at = 0; at < whole; at += Quad.Count)
        {
            Vector256
                .Exp(Vector256.Create(from - to) / Vector256.Create(lengths[at..]))
                .CopyTo(decays[at..]);
        }

        for (var at = 0; at < decays.Length; at++)
        {
            decays[at] = at < whole ? decays[at] : Math.Exp((from - to) / lengths[at]);
            fresh[at] = variances[at] * (1 - decays[at] * decays[at]);
        }
    }

    [MethodImpl(Simd.Hot)]
    public override void Between(
        Singles to,
        Singles gap,
        Singles variance,
        Singles length,
        out LaneTransition steps
    )
    {
        // What is lost keeps its digits over a short gap, where the decay is all but 1.
        var span = (gap / length).AtMost(-SingleMath.LeastExponent);
        var lost = -SingleMath.ExpM1(-span);
        steps.Decay = Lanes.One - lost.Widen();
        steps.Fresh = (variance * lost * (2 - lost)).Widen();
        steps.LogDecaySlope = span;
        steps.FreshSlope = span * variance * (1 - lost) * (1 - lost) * -2;
    }

    /// <summary>
    /// The less of the rows' scatter is error, the less the data say of λ, and a λ that they leave
    /// free costs no evidence. So each column of λ would favour form over errors by 1/r, where r is
    /// the errors' share in a row given its neighbours. This takes that back, as Jeffreys's prior
    /// would. It goes with the floor of ℓ, which is the gap between rows that r is found for.
    /// </summary>
    public override double LogPriorFactor(Population chi, int index, Priors priors)
    {
        if (priors[Length] is not FlooredBetaPrior { Floor: var gap })
        {
            return 0;
        }

        // r = 1 − ω/√((ω + t)(ω + 1/t)), with t = tanh(gap/2ℓ): the mean of 1/(1 + ωS) over the
        // spectrum S of form.
        var variance = chi.StateVariances[index];
        var t = Math.Tanh(gap / (2 * chi.StateLengths[index]));
        var logShareOfForm = -(Special.Log1p(t / variance) + Special.Log1p(1 / (t * variance))) / 2;
        return chi.ScaleEffects.Length * Math.Log(-Special.Expm1(logShareOfForm));
    }
}
