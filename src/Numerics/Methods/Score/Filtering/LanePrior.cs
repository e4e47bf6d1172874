using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The prior of an individual's coefficients, in units of σ. Each lane may have its own χ.
/// </summary>
internal sealed class LanePrior
{
    public LanePrior(Population[] chis, EffectCovariance[] covariances)
    {
        var slopes = covariances[0].Size - 1;
        Slab = Simd.Gather(chis, chi => chi.SlabVariance);
        InterceptVariance = Simd.Gather(covariances, own => own.InterceptVariance);
        InterceptLoadings = Simd.GatherEach(covariances, own => own.Loadings);
        SlopeCovariance = Arrays.Of(slopes * slopes, at =>
            Simd.Gather(covariances, own => own.Covariance(1 + at / slopes, 1 + at % slopes))
        );
        StateVariances = Simd.GatherEach(chis, chi => chi.StateVariances);
        StateLengths = Simd.GatherEach(chis, chi => chi.StateLengths);
    }

    /// <summary>g.</summary>
    public Lanes Slab { get; }

    /// <inheritdoc cref="EffectCovariance.InterceptVariance"/>
    public Lanes InterceptVariance { get; }

    /// <inheritdoc cref="EffectCovariance.Loadings"/>
    public Lanes[] InterceptLoadings { get; }

    /// <summary>Their part of Ψ, row by row.</summary>
    public Lanes[] SlopeCovariance { get; }

    /// <summary>ω.</summary>
    public Lanes[] StateVariances { get; }

    /// <summary>ℓ.</summary>
    public Lanes[] StateLengths { get; }
}
