namespace SparseLme.Numerics.Model;

/// <summary>
/// The priors of one fit: each parameter's own, unless another has been put in its place.
/// </summary>
/// <param name="Fixed">That of ζ, as the user gave it.</param>
internal sealed record Priors(Dictionary<Parameter, Prior> ByKind, FixedPrior Fixed)
{
    /// <summary>All that have a prior, in the order in which a fit lists them.</summary>
    public static Parameter[] Kinds { get; } =
    [
        .. Parameters.All.Where(one => one.IsFree),
        ParameterList.SlopeVariances.Kind,
        ParameterList.SlopeCorrelations.Kind,
        ParameterList.SmoothLengths.Kind,
        .. StateLaw.All.SelectMany(law => new[] { law.Variance, law.Length }).OfType<Parameter>(),
        ParameterList.ScaleEffects.Kind,
        ParameterList.SigmaSlopes.Kind,
        ParameterList.GroupVariances.Kind,
        ParameterList.GroupCorrelations.Kind,
        ParameterList.CurveVariances.Kind,
        ParameterList.Thresholds.Kind,
        Parameters.FixedEffects,
    ];

    public static Priors Paper { get; } =
        new(Kinds.ToDictionary(one => one, one => one.PaperPrior), FixedPrior.Flat);

    public static Priors Sampler { get; } =
        new(Kinds.ToDictionary(one => one, one => one.DefaultPrior), FixedPrior.Flat);

    /// <summary>The lower bound of b/a, in working units.</summary>
    public double LeastErrorVariance =>
        Math.Max((this[Parameters.ErrorVariance] as ScaleFreePrior)?.Least ?? 0, Parameter.Tiny);

    public Prior this[Parameter parameter] => ByKind[parameter.Kind];

    public Priors With(Parameter parameter, Prior prior) =>
        this with
        {
            ByKind = new(ByKind) { [parameter] = prior },
        };

    /// <summary>The log density of a value's place, under the parameter's own transform.</summary>
    public double LogDensityOfPlace(Parameter parameter, double value) =>
        LogDensity(parameter, value) + parameter.Transform.LogJacobian(value);

    public double LogDensity(Parameter parameter, double value) =>
        this[parameter].LogDensity(value)
        + (
            parameter.ExtraConcentration == 0
                ? 0
                : parameter.ExtraConcentration * Math.Log(1 - value * value)
        );
}
