namespace SparseLme.Analysis;

/// <summary>One level of the factor in <c>(0 + visit | id)</c>.</summary>
/// <param name="ScaleInputs">Those of a typical row of that visit, for any model of the spread.</param>
internal sealed record Visit(string Term, double[] ScaleInputs);

/// <summary>Recognises a trial whose individuals have an effect for each visit, and no other.</summary>
internal static class Visits
{
    /// <summary>In the order of the slopes. Empty for any other model.</summary>
    public static Visit[] Of(FitResult fit)
    {
        if (!fit.Model.Own.HasInterceptInSlopes || fit.Model.Row.Outcome is not null)
        {
            return [];
        }

        var factor = fit.Design.Formula.Slopes[0].Arguments[0].Text;
        var rows = new TypicalRow(fit.Design).Along(factor, fit.Design.Bases.Levels[factor]);
        return
        [
            .. fit.Model.Own.Slopes!.Names.Select(
                (name, at) =>
                    new Visit(
                        $"result({name})",
                        [
                            .. rows.FixedRow(at),
                            .. fit.Model.Row.OwnScaleColumnsOf(rows.SelectableRow(at)),
                        ]
                    )
            ),
        ];
    }
}
