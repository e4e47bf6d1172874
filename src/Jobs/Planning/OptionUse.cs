namespace SparseLme.Jobs;

/// <summary>Keeps a new fit from ignoring an option.</summary>
internal static class OptionUse
{
    /// <exception cref="InputException">
    /// A prior is for a parameter that the model lacks.
    /// </exception>
    public static void RefuseUnusedPriors(FitSettings settings, Design design)
    {
        string[] usable =
        [
            .. PriorList.ParametersOf(design.Model(settings)).Select(parameter => parameter.Name),
            .. design.Outcome is null ? [PriorText.Resolution] : Array.Empty<string>(),
            .. design.FixedNames is [] or [Design.Intercept]
                ? Array.Empty<string>()
                : [FixedPriorText.Class],
            .. design.FixedNames.Select(FixedPriorText.NameOf),
        ];
        var given = PriorText
            .Entries(settings.Priors)
            .Where(entry => !PriorText.IsWithoutSigmaSlopes(entry));
        if (given.Select(entry => entry.Name).Except(usable).FirstOrDefault() is { } unused)
        {
            var cause =
                unused == Parameters.FixedEffects.Name
                    ? "that prior applies only under trunc(), and to the fixed terms of a binomial or cumulative family"
                    : "this model has no such parameter";
            throw new InputException(
                Wording.Printable(
                    $"--prior {unused} would do nothing, since {cause}. It takes priors for {string.Join(", ", usable)}."
                )
            );
        }
    }

    /// <exception cref="InputException">
    /// The method, the sampler or the errors do not suit the model.
    /// </exception>
    public static void RefuseUnfit(FitSettings settings, ModelSpec model)
    {
        const string Origin = "Fixed columns that cannot make a constant, with no intercept,";
        var hasErrorMean = model is { IsCentred: false, Row.Family.IsSkewed: true };
        RefuseIf(
            settings.Sampler == SamplerChoice.Score && model.Row.Bound is not null,
            "--sampler score cannot fit a list with trunc(). Leave out --sampler."
        );
        RefuseIf(
            model.Row.Precision is not null && hasErrorMean,
            "precision() needs --centre mean, or else a row's precision would move its mean."
        );
        RefuseIf(
            model.Row.Scale is not null && hasErrorMean,
            "--sigma needs --centre mean, or else a row's spread would move its mean."
        );
        if (!model.HasIntercept)
        {
            RefuseIf(
                !settings.Method.FitsEveryModel,
                $"{Origin} cannot be fitted by --method vb. Keep the intercept, or leave out --method."
            );
            RefuseIf(
                model.Row.Bound is not null,
                $"{Origin} cannot be fitted with trunc(). Keep the intercept."
            );
            RefuseIf(
                hasErrorMean,
                $"{Origin} need --centre mean, or else the errors' mean would be one."
            );
        }

        static void RefuseIf(bool isUnfit, string message)
        {
            if (isUnfit)
            {
                throw new InputException(message);
            }
        }
    }

    /// <summary>
    /// Says how many rows are censored, and to which side, since a code of 1 is easily taken the
    /// wrong way.
    /// </summary>
    public static IEnumerable<string> Notes(Formula formula, UsedRows rows, Bases bases)
    {
        if (formula.Additions.Censoring is { } censoring)
        {
            var sides = censoring.Sides(rows.Inputs, bases);
            yield return Wording.Printable(
                $"Under {censoring.Text}, the true value lies below the response in {Wording.Count(sides.Count(side => side < 0), "row")}, and above it in {sides.Count(side => side == 1):N0}."
                    + (
                        censoring.Upper is null
                            ? ""
                            : $" It lies within an interval in {sides.Count(side => side == CensoringTerm.Interval):N0}."
                    )
            );
        }
    }

    /// <summary>Says which label is a success, or that a family would suit the results.</summary>
    public static IEnumerable<string> NotesOnFamily(
        Design design,
        UsedRows rows,
        ReadSettings reading
    )
    {
        var note = design.Outcome is { IsOrdinal: false, Categories: [_, not "1" and var success] }
            ? $"A success is {Wording.Quote(success)} in {design.Formula.Response.Text}."
            : Outcomes.NoteOn(design, rows, reading);
        return note is null ? [] : [Wording.Printable(note)];
    }

    /// <summary>
    /// For an option of the other method. It is not refused, so that one script can run both.
    /// </summary>
    public static IEnumerable<string> Warnings(FitSettings settings)
    {
        var defaults = new FitSettings();
        if (settings is { Centre: FitSettings.Location, IsPapers: false, Family.IsSkewed: false })
        {
            yield return $"--centre does nothing with {settings.Family.Name} errors, whose mean is their location. For skewed ones, add --errors skew-t.";
        }

        if (!settings.Method.KeepsDraws && settings.Ess != defaults.Ess)
        {
            yield return "--ess does nothing under --method vb, which has no draws. Its stopping rule takes --tolerance.";
        }

        if (settings.Method.KeepsDraws && settings.Tolerance != defaults.Tolerance)
        {
            yield return "--tolerance does nothing without --method vb. The sampler's stopping rule takes --ess.";
        }

        if (
            settings.Method.KeepsDraws
            && settings.Sampler != SamplerChoice.Exact
            && OfTheWindow(settings) != OfTheWindow(defaults)
        )
        {
            yield return "Without --method vb, --window, --updates, --allocation, --epsilon and --latents only set where the exact sampler "
                + "starts. They do nothing under the score.";
        }

        static (int, long?, bool, double, bool) OfTheWindow(FitSettings one) =>
            (one.Window, one.Updates, one.EqualShares, one.Epsilon, one.SampleLatents);
    }
}
