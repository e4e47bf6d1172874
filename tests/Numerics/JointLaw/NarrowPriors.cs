namespace SparseLme.Tests;

/// <summary>
/// The default prior of ψ, and normal laws for log g, log a, log(a₁ + b₁), c and log(f − 2).
/// </summary>
internal static class NarrowPriors
{
    private const double Spread = 0.6,
        Centre = 1.5;

    public static Population Draw(ErrorFamily family, RandomStream random) =>
        new Population
        {
            Fixed = [0, 0],
            InterceptVariance = Math.Pow(random.Normal() / random.Normal(), 2),
            SlabVariance = Math.Exp(Spread * random.Normal()),
            Skewness = family.IsSkewed ? 2 * random.Normal() : 0,
            Df = 2 + Math.Exp(Centre + Spread * random.Normal()),
        }
            .WithVariances(Math.Exp(Centre + Spread * random.Normal()), 1)
            .WithInclusion(random.Uniform(), Math.Exp(Centre + Spread * random.Normal()));

    /// <summary>
    /// The default prior of ℓ and of the correlations, and normal laws for the logs of the
    /// variances.
    /// </summary>
    public static Population Draw(
        Parameter parameter,
        Population chi,
        ModelSpec model,
        RandomStream random
    )
    {
        var value = parameter.Transform switch
        {
            BoundedTransform { Low: 0, High: 1 } => random.Beta(0.5, 2),
            BoundedTransform { Low: -1 } => parameter.Name.Contains("(Intercept)")
            && (
                parameter.Name.Contains('|')
                    ? parameter.Name.Contains("nation")
                    : model.Own.Slopes.Blocks is [0, 0]
            )
                ? 2 * random.Beta(1.5, 1.5) - 1
                : 2 * random.Uniform() - 1,
            LinearTransform => Spread * random.Normal(),
            _ => Math.Exp(Spread * random.Normal()),
        };
        return parameter.Move(chi, value);
    }

    public static Priors All { get; } =
        Priors
            .Sampler.With(ParameterList.StateVariances.Kind, new LogNormalPrior(0, 0))
            .With(ParameterList.SlopeVariances.Kind, new LogNormalPrior(0, 0))
            .With(ParameterList.GroupVariances.Kind, new LogNormalPrior(0, 0))
            .With(ParameterList.CurveVariances.Kind, new LogNormalPrior(0, 0))
            .With(ParameterList.ScaleEffects.Kind, new NormalPrior(Spread))
            .With(ParameterList.SigmaSlopes.Kind, new NormalPrior(Spread))
            .With(ParameterList.SmoothLengths.Kind, new BetaPrior(0.5, 2))
            .With(Parameters.SlabVariance, new LogNormalPrior(0, 0))
            .With(Parameters.VarianceShape, new LogNormalPrior(Centre, 0))
            .With(Parameters.InclusionSum, new LogNormalPrior(Centre, 0))
            .With(Parameters.Skewness, new NormalPrior(2))
            .With(Parameters.Df, new LogNormalPrior(Centre, 2));

    /// <summary>
    /// A mark stays put under shifts and scalings, so ζ and b/a need proper priors too.
    /// </summary>
    public static Priors OfAList { get; } =
        All.With(Parameters.FixedEffects, new NormalPrior(1))
            .With(Parameters.ErrorVariance, new LogNormalPrior(0, 0));

    public static Population WithInterceptAndScale(Population chi, RandomStream random) =>
        chi.WithVariances(chi.VarianceShape, Math.Exp(Spread * random.Normal())) with
        {
            Fixed = [random.Normal(), random.Normal()],
        };

    private sealed record LogNormalPrior(double Mean, double Origin) : Prior("log_normal")
    {
        public override double LogDensity(double value) =>
            -Math.Pow((Math.Log(value - Origin) - Mean) / Spread, 2) / 2 - Math.Log(value - Origin);
    }
}
