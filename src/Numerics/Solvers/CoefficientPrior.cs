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

    public PriorLanes Lanes => field ??= new([.. Enumerable.Repeat(this, Vector512<double>.Count)]);

    /// <summary>The mean of the intercept, given some unselected coefficients.</summary>
    [MethodImpl(Simd.Inline)]
    public double InterceptMean(ReadOnlySpan<double> unselected) =>
        Simd.Dot(Covariance.Loadings, unselected);
}

/// <summary>A <see cref="CoefficientPrior"/> in each lane.</summary>
internal sealed class PriorLanes
{
    public PriorLanes(CoefficientPrior[] priors)
    {
        InterceptPrecision = Simd.Gather(priors, prior => 1 / prior.Covariance.InterceptVariance);
        SlabVariance = Simd.Gather(priors, prior => prior.Population.SlabVariance);
        LogDeterminant = Simd.Gather(priors, prior => prior.Covariance.LogDeterminant);
        StateVariances = Simd.GatherEach(priors, prior => prior.Population.StateVariances);
        StateLengths = Simd.GatherEach(priors, prior => prior.Population.StateLengths);
        Loadings = Simd.GatherEach(priors, prior => prior.Covariance.Loadings);
        var slopes = Enumerable.Range(0, Loadings.Length);
        SlopePrecision =
        [
            .. from row in slopes
            from column in slopes
            select Simd.Gather(priors, prior => prior.Covariance.Precision(row + 1, column + 1))
                - Loadings[row] * Loadings[column] * InterceptPrecision,
        ];
    }

    /// <summary>Given the slopes.</summary>
    public Lanes InterceptPrecision { get; }

    public Lanes SlabVariance { get; }

    /// <summary>Of Ψ.</summary>
    public Lanes LogDeterminant { get; }

    public Lanes[] StateVariances { get; }

    public Lanes[] StateLengths { get; }

    /// <inheritdoc cref="EffectCovariance.Loadings"/>
    public Lanes[] Loadings { get; }

    /// <summary>Of the slopes without the intercept, row by row.</summary>
    public Lanes[] SlopePrecision { get; }
}
