namespace SparseLme.Jobs;

/// <summary>Joint posterior draws for the rows of a table.</summary>
internal static class Drawing
{
    public static ResultTable Run(
        StoredFit fit,
        Table table,
        DrawSettings settings,
        ICollection<string> warnings
    )
    {
        var formula = fit.Snapshot.Design.Formula;
        var isOfResults = settings.Drawn != Drawn.Mean;
        var scope = new PredictionScope(
            KeptTerms.Of(formula, settings.Terms),
            ZeroesOthers: !isOfResults
        )
        {
            IsOfResults = isOfResults,
            AreListed = isOfResults && formula.Cutoff is not null,
            IsJoint = isOfResults,
        };
        var rows = NewRows.Read(fit.Vocabulary, table, new(), scope, warnings);
        return new RowDraws(fit, rows, settings.Draws, settings.Seed).Wide(
            settings.Drawn,
            warnings
        );
    }
}
