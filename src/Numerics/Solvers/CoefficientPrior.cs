using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The prior of an individual's coefficients under one χ, in the forms that the solvers take. A
/// round's shards share it.
/// </summary>
internal sealed class CoefficientPrior(Population population)
{
    public Population Population => population;

    public EffectCovariance Covariance { get; } = new(population);

    /// <summary>For a solver that takes the slopes and the form as known.</summary>
    public Population GivenSlopes =>
        field ??= population with { InterceptVariance = Covariance.InterceptVariance };

    public PriorLanes Lanes => field ??= new([.. Enumerable.Repeat(this, Vector512<double>.Count)]);

    /// <summary>The mean of the intercept, given some unselected coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double InterceptMean(ReadOnlySpan<double> unselected) =>
        Simd.Dot(Covariance.Loadings, unselected);
}

/// <summary>A <see cref="CoefficientPrior"/> in each lane.</summary>
internal sealed class PriorLanes
{
    public PriorLanes(CoefficientPrior[] priors)
    {
        var slopes = Enumerable.Range(1, priors[0].Covariance.Size - 1).ToArray();
        InterceptPrecision = Simd.Gather(priors, prior => 1 / prior.Covariance.InterceptVariance);
        SlabVariance = Simd.Gather(priors, prior => prior.Population.SlabVariance);
        FadingVariance = Simd.Gather(priors, prior =>
            prior.Population.FadingVariances is [var variance] ? variance : 0
        );
        FadingRate = Simd.Gather(priors, prior =>
            prior.Population.FadingLengths is [var length] ? 1 / length : 0
        );
        LogDeterminant = Simd.Gather(priors, prior => prior.Covariance.LogDeterminant);
        Loadings = Array.ConvertAll(slopes, slope =>
            Simd.Gather(priors, prior => prior.Covariance.Loadings[slope - 1])
        );
        SlopePrecision =
        [
            .. slopes.SelectMany(row =>
                slopes.Select(column =>
                    Simd.Gather(priors, prior => prior.Covariance.Precision(row, column))
                    - Loadings[row - 1] * Loadings[column - 1] * InterceptPrecision
                )
            ),
        ];
    }

    /// <summary>Given the slopes.</summary>
    public Lanes InterceptPrecision { get; }

    public Lanes SlabVariance { get; }

    public Lanes FadingVariance { get; }

    /// <summary>1/ℓ.</summary>
    public Lanes FadingRate { get; }

    /// <summary>Of Ψ.</summary>
    public Lanes LogDeterminant { get; }

    /// <inheritdoc cref="EffectCovariance.Loadings"/>
    public Lanes[] Loadings { get; }

    /// <summary>Of the slopes without the intercept, row by row.</summary>
    public Lanes[] SlopePrecision { get; }
}
