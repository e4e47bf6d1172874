namespace SparseLme.Numerics.Model;

/// <summary>
/// The priors of one fit: each parameter's own from <see cref="Parameters"/>, unless another has
/// been put in its place.
/// </summary>
internal sealed class Priors
{
    // Any nearer to a bound, and differences would be lost to rounding.
    private const double MinDfMargin = 1e-6;
    private const double MaxOdds = 1e13;
    private const double MaxSkewness = 1e3;

    private readonly Dictionary<Parameter, Prior> _priors;

    private Priors(Dictionary<Parameter, Prior> priors) => _priors = priors;

    public static Priors Paper { get; } =
        new(Parameters.WithPriors.ToDictionary(one => one, one => one.PaperPrior));

    public static Priors Sampler { get; } =
        new(Parameters.WithPriors.ToDictionary(one => one, one => one.DefaultPrior));

    /// <summary>The lower bound of b/a, in working units.</summary>
    public double LeastErrorVariance =>
        Math.Max(
            (this[Parameters.ErrorVariance] as ScaleFreePrior)?.Least ?? 0,
            Parameters.ErrorVariance.Low
        );

    public Prior this[Parameter parameter] => _priors[parameter.Kind];

    /// <summary>That of ζ.</summary>
    public FixedPrior Fixed { get; private init; } = FixedPrior.Flat;

    public Priors With(Parameter parameter, Prior prior) =>
        new(new(_priors) { [parameter] = prior }) { Fixed = Fixed };

    public Priors With(FixedPrior prior) => new(_priors) { Fixed = prior };

    /// <summary>
    /// The log density of a value's place on the parameter's scale, within its bounds.
    /// </summary>
    public double LogDensityOnScale(Parameter parameter, double value) =>
        value >= parameter.Low && value <= parameter.High
            ? this[parameter].LogDensity(value)
                + parameter.Scale switch
                {
                    ParameterScale.Log => Math.Log(value),
                    ParameterScale.Logit => Math.Log(value * (1 - value)),
                    ParameterScale.Correlation => (1 + parameter.ExtraConcentration)
                        * Math.Log(1 - value * value),
                    _ => 0,
                }
            : double.NegativeInfinity;

    /// <summary>The log density of ζ, with the prior that a list needs.</summary>
    public double LogDensityOfFixed(Population chi, ModelSpec model) =>
        Fixed.LogDensity(chi.Fixed)
        + (model.Bound is null ? 0 : chi.Fixed.Sum(this[Parameters.FixedEffects].LogDensity));

    /// <summary>The log density of κ times its <see cref="Population.SigmaSlopeUnit"/>.</summary>
    public double LogDensityOfSigmaSlopes(Population chi) =>
        chi.SigmaSlopes.Sum(slope =>
            this[ParameterList.SigmaSlopes.Kind].LogDensity(slope) - Math.Log(chi.SigmaSlopeUnit)
        );

    /// <summary>
    /// The log of a factor of the prior of form, for a model with λ. The less of the rows' scatter
    /// is error, the less the data say of λ, and a λ that they leave free costs no evidence. So
    /// each column of λ would favour form over errors by 1/r, where r is the errors' share in a row
    /// given its neighbours. This takes that back, as Jeffreys's prior would. It goes with the
    /// floor of ℓ, which is the gap between rows that r is found for.
    /// </summary>
    public double LogFactorOfForm(Population chi)
    {
        if (
            chi.FadingLengths is not [var length]
            || this[ParameterList.FadingLengths.Kind] is not FlooredBetaPrior { Floor: var gap }
        )
        {
            return 0;
        }

        // r = 1 − ω/√((ω + t)(ω + 1/t)), with t = tanh(gap/2ℓ): the mean of 1/(1 + ωS) over the
        // spectrum S of form.
        var variance = chi.FadingVariances[0];
        var t = Math.Tanh(gap / (2 * length));
        var logShareOfForm = -(Special.Log1p(t / variance) + Special.Log1p(1 / (t * variance))) / 2;
        return chi.ScaleEffects.Length * Math.Log(-Special.Expm1(logShareOfForm));
    }

    /// <summary>Whether χ is within the sampler's bounds.</summary>
    public bool Allow(Population chi) =>
        chi.ErrorVariance >= LeastErrorVariance
        && chi.VarianceShape <= Parameters.VarianceShape.High * (1 + 1e-12)
        && chi.InclusionSum <= Parameters.InclusionSum.High * (1 + 1e-12)
        && Math.Min(chi.InclusionA, chi.InclusionB) > 0
        && Math.Max(chi.InclusionA, chi.InclusionB)
            < MaxOdds * Math.Min(chi.InclusionA, chi.InclusionB)
        && chi.Df > Parameters.Df.Low + MinDfMargin
        && chi.Df <= Parameters.Df.High
        && Math.Abs(chi.Skewness) < MaxSkewness;

    /// <summary>The log density of χ, over the parameters that the model has, but for ζ.</summary>
    public double LogDensity(Population population, ModelSpec model) =>
        model
            .Parameters.Where(one => one.IsFree)
            .Sum(one => this[one].LogDensity(one.Read(population)));
}
