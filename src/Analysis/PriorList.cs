namespace SparseLme.Analysis;

/// <summary>The priors that a fit has used, as summaries print them.</summary>
internal static class PriorList
{
    public static List<(string Name, string Law)> Of(FitResult fit)
    {
        var priors = fit.Design.Priors(fit.Settings);
        var listed = ParametersOf(fit.Model)
            .Select(parameter => (parameter.Name, $"{priors[parameter]}"))
            .Concat(
                FixedPriorText
                    .Laws(fit.Settings.Priors, fit.Design)
                    .Select(law =>
                        (
                            FixedPriorText.NameOf(fit.Design.FixedNames[law.Effect]),
                            $"normal({law.Mean}, {law.Deviation:G6})"
                        )
                    )
            );
        return fit.Settings is { Method.FitsEveryModel: true, HasOutcomes: false }
            ? [.. listed, (PriorText.Resolution, $"{Resolution(fit):G4}")]
            : [.. listed];
    }

    /// <summary>Those whose priors a user can set, and the model uses.</summary>
    public static IEnumerable<Parameter> ParametersOf(ModelSpec model) =>
        PriorText.Settable.Intersect(
            model
                .Parameters.Select(parameter => parameter.Kind)
                .Concat(model.RidgeUnits is [] ? [] : [Parameters.FixedEffects])
        );

    /// <summary>In the units of the response.</summary>
    public static double Resolution(FitResult fit) =>
        PriorText.ResolutionOf(fit.Design.DefaultPriors, fit.Settings.Priors);
}
