namespace SparseLme.Reports;

/// <summary>
/// The figures by which to judge a fit: what was selected, the residuals, and the course of the
/// run.
/// </summary>
internal static class CheckFigures
{
    private const int Bins = 60;
    private const int QuantilePoints = 300;
    private const int TracePoints = 400;
    private const int MaxNamedTerms = 30;

    /// <summary>Nothing if the model has no selectable terms.</summary>
    public static IEnumerable<Figure> Selection(
        Design design,
        IEnumerable<StoredIndividual> individuals
    )
    {
        var names = design.SelectableNames;
        var shares = individuals
            .SelectMany(individual =>
                individual.Own.Live.Select(
                    (column, at) =>
                        (Column: column, Share: individual.Own.Selectable.Inclusion(at + 1))
                )
            )
            .GroupBy(entry => entry.Column, entry => entry.Share)
            .OrderBy(column => column.Key)
            .ToList();
        var knots = design.Formula.SoleSpline is { } spline
            ? design.Bases.KnotsOf(spline, spline.Text)
            : null;
        var isNamed = knots is null && names.Length <= MaxNamedTerms;
        var x = shares.Select(column =>
            knots is null
                ? column.Key + (isNamed ? 0 : 1)
                : knots.Low + (column.Key + 0.5) * knots.Spacing
        );
        if (shares.Count > 0)
        {
            var axis = design.Formula.SoleSpline?.Arguments[0].Text
                ?? (isNamed ? "term" : "selectable column, by number");
            yield return new(
                "selection",
                "How often each term is selected",
                axis,
                "share of individuals",
                [new(Mark.Bars, "selected", [.. x], [.. shares.Select(column => column.Average())])]
            )
            {
                Categories = isNamed ? names : null,
                Caption =
                    "The mean probability that a term is selected, among the individuals whose results bear on it."
                    + (
                        knots is null
                            ? ""
                            : " A selected term is a lasting change of level over that interval."
                    ),
            };
        }
    }

    public static IEnumerable<Figure> Residuals(PopulationPosterior population, double[] residuals)
    {
        var law = population.Laws[^1];
        var cdf = new ErrorCdf(population.Laws[^1]);
        var name = $"{population.Model.Errors} law";
        double[] sorted = [.. residuals.Order()];
        var low = cdf.Quantile(0.002);
        var high = cdf.Quantile(0.998);
        var width = (high - low) / Bins;
        var counts = sorted.CountBy(z => (int)Math.Floor((z - low) / width)).ToDictionary();
        double[] centres = [.. Enumerable.Range(0, Bins).Select(bin => low + (bin + 0.5) * width)];
        Layer[] layers =
        [
            new(
                Mark.Bars,
                "residuals",
                centres,
                [
                    .. centres.Select(
                        (_, bin) => counts.GetValueOrDefault(bin) / (width * sorted.Length)
                    ),
                ]
            ),
            new(
                Mark.Line,
                name,
                centres,
                Array.ConvertAll(centres, z => Math.Exp(law.LogDensity(z)))
            ),
        ];
        yield return new(
            "residuals",
            "Residuals against the error law",
            "standardised residual",
            "density",
            layers
        )
        {
            Caption = population.Model.Row.Outcome is not null
                ? "The bars are each result's rank under one posterior draw, with ties broken at random, as a normal score. If the model suits the data, they follow the line."
                : "The bars are the errors under one posterior draw, each over its individual's scale. If the law suits the data, they follow the line.",
        };

        // Even in the logit of the rank, so that the tails keep their points.
        var ranks = MathNet
            .Numerics.Generate.LinearSpaced(
                QuantilePoints,
                -Math.Log(2 * sorted.Length),
                Math.Log(2 * sorted.Length)
            )
            .Select(logit =>
                (int)(sorted.Length * MathNet.Numerics.SpecialFunctions.Logistic(logit))
            )
            .Distinct()
            .ToArray();
        var expected = Array.ConvertAll(ranks, rank => cdf.Quantile((rank + 0.5) / sorted.Length));
        layers =
        [
            new(Mark.Points, "residuals", expected, Array.ConvertAll(ranks, rank => sorted[rank])),
            new(Mark.Line, name, [expected[0], expected[^1]], [expected[0], expected[^1]]),
        ];
        yield return new(
            "quantiles",
            "Quantile plot",
            $"quantile of the {name}",
            "standardised residual",
            layers
        )
        {
            Caption =
                "Points should lie along the line. The last few at each end wander by chance; a steady bend means that the tails are not as the law has them.",
        };
    }

    public static IEnumerable<Figure> Traces(FitResult fit)
    {
        if (!fit.Settings.Method.KeepsDraws)
        {
            return
            [
                Trace(
                    "objective",
                    0,
                    [
                        [.. fit.Trace.First.Select(row => row.Objective)],
                    ]
                ) with
                {
                    Caption = "The objective should climb, and then lie flat.",
                },
            ];
        }

        return ParameterEstimates
            .Series(fit, fit.Estimating)
            .Where(series =>
                !series.IsFixed
                && (
                    series.IsWatched
                    || series.Term == "inclusion_rate"
                    || fit.Snapshot.Model.Own.StateParameters.Any(one => one.Name == series.Term)
                )
            )
            .Select(series =>
                Trace(series.Term, fit.State.PhaseStart, series.Chains) with
                {
                    Caption =
                        $"{series.Term}: {ParameterEstimates.MeaningOf(series.Term, series.IsFixed, fit.Model)}.",
                }
            );
    }

    private static Figure Trace(string term, int before, double[][] chains)
    {
        int[] kept =
        [
            .. Enumerable
                .Range(0, chains[0].Length)
                .Where(at => at % ((chains[0].Length + TracePoints - 1) / TracePoints) == 0),
        ];
        return new(
            $"trace-{term}",
            $"Trace of {term}",
            "iteration",
            term,
            [
                .. chains.Select(
                    (values, chain) =>
                        new Layer(
                            Mark.Line,
                            $"chain {chain + 1}",
                            Array.ConvertAll(kept, at => before + at + 1.0),
                            Array.ConvertAll(kept, at => values[at])
                        )
                ),
            ]
        );
    }
}
