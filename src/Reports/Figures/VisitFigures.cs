namespace SparseLme.Reports;

/// <summary>How widely the results of each of a trial's visits spread.</summary>
internal static class VisitFigures
{
    public static IEnumerable<Figure> Of(FitResult fit)
    {
        if (Visits.Of(fit) is not [_, ..] visits)
        {
            yield break;
        }

        var spreads = Spreads
            .Of(fit)
            .FindAll(spread => Array.Exists(visits, visit => visit.Term == spread.Term));
        var layer = new Layer(
            Mark.Points,
            "standard deviation",
            Arrays.Of(spreads.Count, at => (double)at),
            [.. spreads.Select(spread => spread.Estimate)],
            [.. spreads.Select(spread => spread.Low)],
            [.. spreads.Select(spread => spread.High)]
        );
        var factor = fit.Design.Formula.Slopes[0].Arguments[0].Text;
        yield return new(
            "visits",
            $"The spread of results at each {factor}",
            factor,
            $"standard deviation of {fit.Design.MeanName}",
            [layer]
        )
        {
            Categories = fit.Design.Bases.Levels[factor],
            Caption = "With 95% intervals. The correlations between them are among the spreads.",
        };
    }
}
