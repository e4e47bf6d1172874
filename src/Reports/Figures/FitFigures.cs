namespace SparseLme.Reports;

/// <summary>
/// All the figures of a fit, over as many of its individuals as a page can carry.
/// </summary>
internal sealed class FitFigures
{
    public const int MaxIndividuals = 3000;
    public const int MaxRows = 100_000;

    /// <param name="ids">Individuals to include however many the fit has.</param>
    public FitFigures(StoredFit fit, IReadOnlyCollection<string> ids)
    {
        var members = fit.Members();
        var rows = 0L;

        var shown = members
            .OrderByDescending(member => member.Rows)
            .Take(MaxIndividuals)
            .TakeWhile((member, rank) => (rows += member.Rows) <= MaxRows || rank == 0)
            .ToHashSet();
        Curves = new(
            fit,
            [.. members.Where(shown.Contains).Union(fit.Named(ids))],
            withCentiles: false
        );

        // The population's figures must not depend on who else was asked for.
        var shownRows = Curves.Inputs.Take([
            .. Enumerable.Range(0, shown.Sum(member => member.Rows)),
        ]);
        var typical = fit.Typical.AtCommonestLevels(shownRows);
        var population = new PopulationFigures(fit.Result, typical);
        Turn = population.DescribeTurn();
        Effects =
        [
            .. population.All(),
            .. OutcomeFigures.Of(fit, typical),
            .. VisitFigures.Of(fit.Result),
            .. GroupFigures.Of(fit),
            .. PeakFigures.Of(fit, Curves, shownRows, population.Turn),
        ];
        Selection = [.. CheckFigures.Selection(fit.Snapshot.Design, Curves.Individuals)];
        Residuals = [.. CheckFigures.Residuals(fit.Population, Curves.Residuals)];
        Traces = [.. CheckFigures.Traces(fit.Result)];
    }

    public CareerCurves Curves { get; }

    /// <inheritdoc cref="PopulationFigures.DescribeTurn"/>
    public string? Turn { get; }

    public Figure[] Effects { get; }

    public Figure[] Selection { get; }

    public Figure[] Residuals { get; }

    public Figure[] Traces { get; }

    public IEnumerable<Figure> With(IReadOnlyCollection<string> ids) =>
        [
            .. Effects,
            .. Selection,
            .. Residuals,
            .. Traces,
            .. Curves
                .Careers.Where(career => ids.Contains(career.Id))
                .SelectMany(career => CareerFigures.Of(Curves, career)),
        ];
}
