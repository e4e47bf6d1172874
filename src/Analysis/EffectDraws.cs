using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>The kept draws of individuals' own effects, as the outputs define those.</summary>
internal static class EffectDraws
{
    /// <summary>Where the slopes' variables are zero, in working units.</summary>
    public static double[] Intercept(SlopesTerm? slopes, OwnPosterior own)
    {
        var draws = own.Selectable.DrawsOf(0);
        foreach (var (slope, value) in (slopes?.AtZero ?? []).Index())
        {
            Simd.AddScaled(draws, value, own.Unselected!.DrawsOf(slope));
        }

        return draws;
    }

    /// <summary>In working units.</summary>
    public static double[] Slope(IndividualModel model, OwnPosterior own, int slope) =>
        model.HasInterceptInSlopes
            ? Simd.Plus(own.Unselected!.DrawsOf(slope), 1, own.Selectable.DrawsOf(0))
            : own.Unselected!.DrawsOf(slope);

    /// <summary>
    /// The posterior covariance of each pair of an individual's effects, once, in the units of the
    /// data.
    /// </summary>
    public static ResultTable Covariances(StoredFit fit)
    {
        var slopes = fit.Model.Own.Slopes;
        var names = fit.Snapshot.Design.IndividualTerms;
        return new(
            ["id", "first", "second"],
            ["covariance"],
            fit.Map(fit.Members(), member => Of(member.Id, fit.Load(member).Own))
                .SelectMany(rows => rows)
        );

        List<ResultRow> Of(string id, OwnPosterior own)
        {
            (string Name, double Unit, double[] Draws)[] effects =
            [
                (Design.Intercept, 1, Intercept(slopes, own)),
                .. (slopes?.Scales ?? []).Select(
                    (scale, slope) => (names[slope], 1 / scale, Slope(fit.Model.Own, own, slope))
                ),
                .. own.Live.Select(
                    (column, at) =>
                        (
                            names[fit.Model.Own.SlopeCount + column],
                            1.0,
                            own.Selectable.DrawsOf(at + 1)
                        )
                ),
                .. fit.Model.Own.HasTrend
                    ?
                    [
                        (
                            names[^1],
                            1 / fit.Model.Own.SigmaSlopes!.Scales[^1],
                            own.Unselected!.DrawsOf(own.TrendColumn)
                        ),
                    ]
                    : Array.Empty<(string, double, double[])>(),
            ];
            return
            [
                .. from first in effects.Index()
                from second in effects.Take(first.Index + 1)
                select new ResultRow(
                    [id, first.Item.Name, second.Name],
                    Math.Pow(fit.Units.ResponseScale, 2)
                        * first.Item.Unit
                        * second.Unit
                        * ArrayStatistics.Covariance(first.Item.Draws, second.Draws)
                ),
            ];
        }
    }
}
