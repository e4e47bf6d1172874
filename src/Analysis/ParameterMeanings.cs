namespace SparseLme.Analysis;

/// <summary>What each population parameter tells a reader of a summary.</summary>
internal static class ParameterMeanings
{
    private static readonly Dictionary<Parameter, string> ByKind = new()
    {
        [Parameters.InterceptVariance] =
            "the variance of individuals' levels, as a multiple of each one's squared error scale",
        [Parameters.SlabVariance] =
            "the variance of a selected coefficient, as a multiple of the squared error scale",
        [Parameters.VarianceShape] =
            "how alike individuals' error variances are; higher is more alike",
        [Parameters.ErrorVariance] = "the squared scale of everyone's errors",
        [Parameters.VarianceScale] = "over variance_shape, a typical squared error scale",
        [Parameters.InclusionA] = "with inclusion_b, how alike individuals' inclusion rates are",
        [Parameters.InclusionB] = "with inclusion_a, the beta law of individuals' inclusion rates",
        [Parameters.InclusionRate] = "the share of terms that an individual selects",
        [Parameters.Skewness] = "below 0, the long tail is of low results; above 0, of high ones",
        [Parameters.Df] = "how heavy the tails are; lower is heavier",
        [ParameterList.SlopeVariances.Kind] =
            "the variance of the slopes, or of the curve, as a multiple of the squared error scale",
        [ParameterList.SmoothLengths.Kind] =
            "the distance over which a smooth departure's correlation falls to about a half",
        [ParameterList.SlopeCorrelations.Kind] =
            "a partial correlation, with the level at the slopes' medians; cor() among the spreads is lme4's",
        [ResultCovariances.Kind] =
            "the covariance of an individual's results at two visits, or their variance at one",
        [ParameterList.GroupVariances.Kind] =
            "the variance of the effects of the factor's levels, in squared units of the response",
        [ParameterList.GroupCorrelations.Kind] =
            "a partial correlation among a level's effects; cor() among the spreads is lme4's",
        [ParameterList.CurveVariances.Kind] =
            "the variance of a smooth's departure from a straight line, in squared units of the response",
        [ParameterList.Thresholds.Kind] =
            "above this linear predictor, a higher category is the likelier",
        [ParameterList.ScaleEffects.Kind] =
            "the change in the log of the error scale, for each unit of the column",
        [ParameterList.SigmaSlopes.Kind] =
            "how much an individual's own effect of the column rises with its error scale",
    };

    public static string? Of(Parameter parameter) =>
        parameter.Meaning ?? ByKind.GetValueOrDefault(parameter.Kind);
}
