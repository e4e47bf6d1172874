using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// A direction in which χ is tried. Each changes one parameter, and others with it so as to keep
/// what the data fix best: the errors' mean and spread, ψσ², hgσ², and κ times the spread of σ. All
/// keep volume in the coordinates of <see cref="LogPrior"/>.
/// </summary>
/// <param name="Place">The parameter's own coordinate.</param>
/// <param name="MoveTo">χ with that coordinate set. It may be out of bounds, or hold NaN.</param>
internal sealed record Direction(
    Parameter Parameter,
    Func<Population, double> Place,
    Func<Population, double, ErrorFamily, Population> MoveTo
)
{
    private static readonly Direction[] All =
    [
        new(
            Parameters.InterceptVariance,
            chi => Math.Log(chi.InterceptVariance),
            (chi, place, _) => chi with { InterceptVariance = Math.Exp(place) }
        ),
        new(
            Parameters.SlabVariance,
            chi => Math.Log(chi.SlabVariance),
            (chi, place, _) => chi with { SlabVariance = Math.Exp(place) }
        ),
        new(
            Parameters.VarianceShape,
            chi => Diversity(chi.VarianceShape),
            (chi, place, _) => chi.WithVarianceShape(Concentration(place))
        ),
        new(
            Parameters.ErrorVariance,
            chi => Math.Log(chi.ErrorVariance),
            (chi, place, family) =>
                KeepMean(chi, chi.WithErrorsScaled(Math.Exp(place) / chi.ErrorVariance), family)
        ),
        new(
            Parameters.Skewness,
            chi => Math.Asinh(chi.Skewness),
            (chi, place, family) => WithSkewness(chi, Math.Sinh(place), family)
        ),
        new(
            Parameters.Df,
            chi => Math.Log(chi.Df - Parameters.Df.Low),
            (chi, place, family) =>
                Reshape(chi, chi with { Df = Parameters.Df.Low + Math.Exp(place) }, family)
        ),
        new(
            Parameters.InclusionRate,
            chi => Math.Log(chi.InclusionRate),
            (chi, place, _) => AlongRidge(chi, Math.Exp(place))
        ),
        new(
            Parameters.InclusionSum,
            chi => Diversity(chi.InclusionSum),
            (chi, place, _) => chi.WithInclusion(chi.InclusionRate, Concentration(place))
        ),
    ];

    public bool TransportsSelection =>
        Parameter == Parameters.InclusionRate || Parameter == Parameters.InclusionSum;

    public static Direction[] Of(ModelSpec model) =>
        [
            .. model.SlopeAndFormParameters.Select(Alone),
            .. All.Where(direction => model.Parameters.Contains(direction.Parameter)),
            .. ScaleEffectDirections.Of(model),
            .. model.SigmaSlopeParameters.Select(Alone),
        ];

    public static Population WithSkewness(Population chi, double skewness, ErrorFamily family) =>
        Reshape(chi, chi with { Skewness = skewness }, family);

    /// <summary>The log prior density of the coordinates.</summary>
    public static double LogPrior(Population chi, Priors priors, ModelSpec model)
    {
        if (!priors.Allow(chi))
        {
            return double.NegativeInfinity;
        }

        var ofLogs =
            chi.InterceptVariance * chi.SlabVariance * chi.ErrorVariance * chi.InclusionRate;
        var ofDiversities = Math.Pow((chi.VarianceShape + 1) * (chi.InclusionSum + 1), 1.5);
        var ofShape =
            Math.Sqrt(1 + chi.Skewness * chi.Skewness)
            * (model.Family.HasHeavyTails ? chi.Df - Parameters.Df.Low : 1);
        return Parameters.Free.Sum(parameter => priors[parameter].LogDensity(parameter.Read(chi)))
            + model
                .SlopeAndFormParameters.Concat(model.ScaleParameters)
                .Sum(parameter => priors.LogDensityOnScale(parameter, parameter.Read(chi)))
            + priors.LogDensityOfSigmaSlopes(chi)
            + priors.LogFactorOfForm(chi)
            + priors.Fixed.LogDensity(chi.Fixed)
            + Math.Log(ofLogs * ofDiversities * ofShape);
    }

    private static Direction Alone(Parameter one) =>
        new(
            one,
            chi => one.ToScale(one.Read(chi)),
            (chi, place, _) => one.Move!(chi, one.Unbounded(place))
        );

    /// <summary>
    /// From 0 where individuals are alike to 1. A concentration's own log has a long tail, in which
    /// the data say nothing.
    /// </summary>
    private static double Diversity(double concentration) => 1 / Math.Sqrt(concentration + 1);

    private static double Concentration(double diversity) =>
        diversity is > 0 and < 1 ? 1 / (diversity * diversity) - 1 : double.NaN;

    private static Population AlongRidge(Population chi, double rate) =>
        chi.WithInclusion(rate, chi.InclusionSum) with
        {
            SlabVariance = chi.SlabVariance * chi.InclusionRate / rate,
        };

    private static Population Reshape(Population from, Population to, ErrorFamily family) =>
        KeepMean(
            from,
            to.WithErrorsScaled(
                Math.Pow(
                    family.Spread(from.Skewness, from.Df) / family.Spread(to.Skewness, to.Df),
                    2
                )
            ),
            family
        );

    private static Population KeepMean(Population from, Population to, ErrorFamily family)
    {
        return to.Raised(MeanError(from) - MeanError(to));

        double MeanError(Population chi) =>
            Math.Sqrt(chi.ErrorVariance) * family.Mean(chi.Skewness, chi.Df);
    }
}
