namespace SparseLme.Jobs;

/// <summary>Keeps a new fit from ignoring an option, or from reading a formula otherwise than its writer may expect.</summary>
internal static class OptionUse
{
    /// <exception cref="InputException">A prior is for a parameter that the model lacks.</exception>
    public static void RefuseUnusedPriors(FitSettings settings, ModelSpec model)
    {
        string[] usable = [.. PriorList.ParametersOf(model).Select(parameter => parameter.Name), PriorText.Resolution];
        if (PriorText.Entries(settings.Priors).Select(entry => entry.Name).Except(usable).FirstOrDefault() is { } unused)
        {
            throw new InputException(
                $"--prior {unused} would do nothing, since "
                    + (
                        unused == Parameters.FixedEffects.Name
                            ? "fixed effects have a prior only under trunc()"
                            : "this model has no such parameter"
                    )
                    + $". It takes priors for {string.Join(", ", usable)}."
            );
        }
    }

    /// <exception cref="InputException">The sampler cannot fit the model.</exception>
    public static void RefuseUnfitSampler(FitSettings settings, ModelSpec model)
    {
        if (settings.Sampler == SamplerChoice.Score && model.Bound is not null)
        {
            throw new InputException("--sampler score cannot fit a list with trunc(). Leave out --sampler.");
        }
    }

    /// <summary>For an option of the other method. Scripts that pass the same options to both must keep working.</summary>
    public static IEnumerable<string> Warnings(FitSettings settings)
    {
        var defaults = new FitSettings();
        if (!settings.Method.KeepsDraws && settings.Ess != defaults.Ess)
        {
            yield return "--ess does nothing under --method vb, which has no draws. Its stopping rule takes --tolerance.";
        }

        if (settings.Method.KeepsDraws && settings.Tolerance != defaults.Tolerance)
        {
            yield return "--tolerance does nothing without --method vb. The sampler's stopping rule takes --ess.";
        }

        if (settings.Method.KeepsDraws && settings.Sampler != SamplerChoice.Exact && OfTheWindow(settings) != OfTheWindow(defaults))
        {
            yield return "Without --method vb, --window, --updates, --allocation, --epsilon and --latents only set where the exact sampler "
                + "starts. They do nothing under the score.";
        }

        static (int, long?, bool, double, bool) OfTheWindow(FitSettings one) =>
            (one.Window, one.Updates, one.EqualShares, one.Epsilon, one.SampleLatents);
    }

    /// <summary>For a term that lme4 would fit for everyone.</summary>
    public static IEnumerable<string> Notes(Formula formula, FitSettings settings)
    {
        if (
            settings is { Method.FitsEveryModel: true, Like: null }
            && formula.Selectable.Where(Lme4Reading.IsBare).ToList() is [var first, ..] bare
        )
        {
            var id = formula.Group.Name;
            yield return Wording.Printable(
                $"Each {id} selects {Wording.List(bare.Select(term => term.Text))} or leaves {(bare.Count == 1 ? "it" : "each")} out. "
                    + $"For lme4's random slope write (slope({first.Text}) | {id}), or use --like lme4."
            );
        }
    }
}
