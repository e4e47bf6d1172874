namespace SparseLme.Reports;

/// <summary>Says which model a fit has, and what speaks for another.</summary>
internal static class ModelWords
{
    // The errors are clearly not normal beyond these sizes, and beyond so many of their standard
    // errors under normal ones.
    private const double ClearSkewness = 0.5;
    private const double ClearKurtosis = 1;
    private const double StandardErrors = 4;

    /// <summary>The model's name and its errors.</summary>
    public static string Kind(ModelSpec model, FitSettings settings, Formula formula)
    {
        if (model.Row.Outcome is { } outcome)
        {
            return $"a {settings.ResponseFamily} {(formula.IsCareer ? "career " : "")}model, with a {outcome.Link.Name} link";
        }

        var name =
            model.IsLme4s ? "lme4's model"
            : settings.IsPapers ? "the paper's model"
            : formula.IsCareer ? "a career model"
            : "lme4's terms";
        return $"{name}, with {model.Errors} errors"
            + (
                model is { IsCentred: false, Row.Family.IsSkewed: true }
                    ? ", whose mean is not zero,"
                    : ""
            )
            + (model.HasCommonScale ? " of one scale" : " and a scale for each individual");
    }

    /// <summary>Whatever else the model has, each with a word for it.</summary>
    public static IEnumerable<(string Label, string Text)> Extras(FitResult fit)
    {
        if (fit.Model.Row.Scale is { } scale)
        {
            var columns =
                fit.Design.SigmaText is not null
                    ? Wording.List(fit.Design.Formula.Sigma.Select(term => term.Text))
                : fit.Settings.SigmaTerms == SigmaFormula.Between ? Wording.List(scale.Names)
                : "the fixed terms";
            yield return ("Spread", $"the errors' scale depends on {columns}");
        }

        if (fit.Model.Own.SigmaSlopes is { } slopes)
        {
            var effects = slopes.Names.Select(name =>
                name == Design.Intercept ? "level" : $"trend in {name}"
            );
            yield return (
                "Sigma",
                $"an individual's {string.Join(" and ", effects)} may depend on its error scale"
            );
        }

        if (fit.Model.Row.Outcome is { HasTrials: false } outcome)
        {
            yield return ("Results", string.Join(" < ", outcome.Categories));
        }

        if (fit.Model.Row is { Outcome.PriorUnits.Length: > 0 })
        {
            var deviation = fit.Design.Priors(fit.Settings)[Parameters.FixedEffects].Numbers[0];
            yield return (
                "Prior",
                $"each fixed effect has a weak normal one, with an sd of {deviation:G4}, which keeps it finite"
            );
        }

        if (fit.Model.Row.Rounding is { } rounding)
        {
            yield return (
                "Results",
                $"each stands for an interval of {rounding.Step * fit.Design.Units.ResponseScale:G4} around it, since it was rounded"
            );
        }
    }

    /// <summary>For lme4's model, if its errors are clearly not normal. Otherwise null.</summary>
    public static string? OfErrorShape(FitResult fit)
    {
        // The shape of a few coarse values is no law's.
        var step = PriorList.Resolution(fit) / fit.Design.Units.ResponseScale;
        if (
            fit.State.ErrorShape is not { } shape
            || step * step > fit.State.Latest.Population.ErrorVariance
        )
        {
            return null;
        }

        var isSkewed =
            Math.Abs(shape.Skewness)
            > Math.Max(ClearSkewness, StandardErrors * Math.Sqrt(6.0 / fit.State.Rows));
        var isHeavy =
            shape.ExcessKurtosis
            > Math.Max(ClearKurtosis, StandardErrors * Math.Sqrt(24.0 / fit.State.Rows));
        var finding = (isSkewed, isHeavy) switch
        {
            (true, true) => "skewed and heavy-tailed",
            (true, false) => "skewed",
            (false, true) => "heavy-tailed",
            _ => null,
        };
        return finding is null
            ? null
            : $"The residuals are {finding}: their skewness is {shape.Skewness:F1} and their excess kurtosis {shape.ExcessKurtosis:F1}, where normal errors have 0. "
                + "The fixed effects are still differences of means. --errors skew-t would give better intervals for single results, and often more precise effects.";
    }

    /// <summary>Why some effects and their linear estimates can differ.</summary>
    public static string WhyMeansDiffer(FitResult fit) =>
        "The linear estimate is of a difference of means whatever the errors are like, as lme4's is. "
        + "The model's own gives less weight to odd results and to erratic individuals, "
        + "so the two part where those fall unevenly, as when one group has more outliers or only some individuals respond. "
        + (
            fit.Design.Priors(fit.Settings).Fixed.Rows.Length > 0
                ? "Only the model's own has your priors. "
                : ""
        )
        + "For the effect on the mean, report the linear estimate.";
}
