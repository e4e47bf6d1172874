namespace SparseLme.Analysis;

/// <summary>The likely cause of a run that went nowhere, and what to do about it.</summary>
internal static class StallCause
{
    public static string Of(FitResult fit)
    {
        var model = fit.Model;
        if (
            !StallRule.HaveErrorsVanished(
                fit.State.Chains[0].Next,
                model,
                fit.Design.Priors(fit.Settings)
            )
        )
        {
            return "The likely cause is a model with more parts than these data can tell apart. Leave out the term that these belong to"
                + (fit.Settings.HasPlainErrors ? "." : ", or try --errors normal --scale common.");
        }

        var causes = new List<string>();
        if (model.Own.States.Length > 0 && fit.Settings.Repeats != FitSettings.Drop)
        {
            causes.Add("If results are listed twice, count each once with --repeats drop.");
        }

        if (model is { Row.Rounding: null, Row.Bound: null })
        {
            causes.Add("If they are coarsely rounded, use --rounding interval.");
        }

        if (!fit.Settings.HasPlainErrors)
        {
            causes.Add(
                "If some individuals' results are all the same, as at a floor, use --errors normal --scale common."
            );
        }

        return string.Join(
            ' ',
            [
                "The likely cause is tied results: the trajectories pass through them, and leave no errors.",
                .. causes,
            ]
        );
    }
}
