namespace SparseLme.Data;

/// <summary>
/// A formula as it is read, with the settings that complete its model. The formula chooses whatever
/// the user has left out.
/// </summary>
internal sealed record ModelChoice(Formula Formula, FitSettings Settings)
{
    /// <summary>
    /// Whether level and trend may depend on σ. On a list, wider errors already look like a better
    /// level, and κ would keep the chain from settling. So a list has it only if it is given a
    /// prior.
    /// </summary>
    public bool HasSigmaSlopes =>
        Settings is { HasEarlierDefaults: false, IsPapers: false, Scale: not FitSettings.Common }
        && !PriorText.LeavesOutSigmaSlopes(Settings.Priors)
        && (Formula.Cutoff is null || PriorText.NamesSigmaSlopes(Settings.Priors));

    /// <inheritdoc cref="Bases.HasEarlierReading"/>
    public bool HasEarlierReading { get; init; }

    /// <summary>That of a new fit, before its rows have been seen.</summary>
    public static ModelChoice Of(string text, FitSettings given)
    {
        var formula = new Formula(text, given.IsPapers ? null : new(), given.Sigma);
        return new(formula, given.Completed(formula.IsCareer));
    }

    /// <summary>That of a stored fit.</summary>
    public static ModelChoice Of(Design design, FitSettings settings) =>
        new(design.Formula, settings);

    /// <summary>
    /// What a command meant when it began a fit in format 3 or earlier, so that it can go on with
    /// that fit.
    /// </summary>
    public static ModelChoice AsBefore(string text, FitSettings given, FitSettings stored) =>
        new(
            new(
                text,
                given.Like == FitSettings.Lme4 ? new(DropsIntercept: false) : null,
                given.Sigma
            ),
            given.CompletedAsBefore(stored)
        )
        {
            HasEarlierReading = true,
        };

    /// <summary>Reads a table for a new fit, and settles what only its rows can.</summary>
    /// <param name="given">The settings as the user gave them.</param>
    public (ModelChoice Choice, UsedRows Rows) Read(
        Table table,
        ReadSettings reading,
        FitSettings given,
        ICollection<string> warnings
    )
    {
        var formula = Formula;
        reading = reading with
        {
            HasEarlierReading = HasEarlierReading,
            HasOutcomes = Settings.HasOutcomes,
        };
        Outcomes.RefuseUnfit(formula.Additions, Settings);
        if (
            formula is { AsLme4: { } asLme4, Candidates.Count: > 1 }
            && (Settings.Like == FitSettings.Lme4 || formula.Slopes.Count > 0)
        )
        {
            var trial = UsedRows.Read(formula, table, reading, null, []);
            formula = new(
                formula.Text,
                Settings.Like == FitSettings.Lme4
                    ? asLme4.WithMostLevels(formula, trial)
                    : asLme4.WithInnermost(formula, trial),
                formula.SigmaText
            );
        }

        var rows = UsedRows.Read(formula, table, reading, null, warnings);
        var settings = Settings;
        var plain = given.Completed(isCareer: false);
        if (
            !settings.HasEarlierDefaults
            && settings != plain
            && PileUp.Heap(formula, rows.Inputs) is { } heap
        )
        {
            // Those whose results all lie in the heap would get a σ of zero, and with it all the
            // weight in the fixed effects.
            settings = plain;
            warnings.Add(Messages.ResponseHeaped.With(formula.Response.Text, heap));
        }

        var choice = new ModelChoice(formula, settings);
        return (choice, RepeatedRows.CountOnce(choice, rows, warnings));
    }
}
