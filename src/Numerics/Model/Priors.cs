namespace SparseLme.Numerics;

/// <summary>Log prior densities of the population parameters, without their constants.</summary>
/// <remarks>The sampler's calibration test replaces them with narrower ones, from which it can simulate.</remarks>
internal class Priors
{
    /// <summary>ψ is inverse gamma (1, 1).</summary>
    public virtual double InterceptVariance(double value) => -2 * Math.Log(value) - 1 / value;

    /// <summary>√g is half-Cauchy.</summary>
    public virtual double SlabVariance(double value) => -Math.Log(value) / 2 - Math.Log(1 + value);

    /// <summary>c is N(0, 10²).</summary>
    public virtual double Skewness(double value) => -value * value / 200;

    /// <summary>f is gamma with shape 2 and rate 0.1.</summary>
    public virtual double Df(double value) => Math.Log(value) - value / 10;

    /// <summary>The density of log u when u^−½ is Exponential(1): the sampler's prior for a and for a₁ + b₁.</summary>
    public virtual double LogConcentration(double logValue) => -Math.Exp(-logValue / 2) - logValue / 2;

    /// <summary>The sum that the paper's algorithm maximises over. It leaves ζ, a, b, a₁ and b₁ flat.</summary>
    public double Total(Population population, ModelSpec model) =>
        InterceptVariance(population.InterceptVariance)
        + (model.SelectableCount > 0 ? SlabVariance(population.SlabVariance) : 0)
        + (model.Family.IsSkewed ? Skewness(population.Skewness) : 0)
        + (model.Family.HasHeavyTails ? Df(population.Df) : 0);
}
