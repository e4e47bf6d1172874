using MathNet.Numerics.Distributions;
using MathNet.Numerics.Interpolation;
using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>
/// One row of spreads.csv: a posterior median and 95% interval, or under the paper's algorithm a
/// value alone.
/// </summary>
/// <param name="Column">Its name in draws.csv.</param>
internal sealed record Spread(
    string Term,
    string Column,
    string Meaning,
    double Estimate,
    double Low,
    double High
);

/// <summary>
/// The variance parameters as standard deviations in the units of the response, which is how lme4
/// gives them.
/// </summary>
internal static class Spreads
{
    private const int MaxQuantiles = 100;
    private const double LogShapeStep = 0.25;
    private const double OuterShare = 0.1;

    public static List<Spread> Of(FitResult fit)
    {
        var draws = fit.PooledDraws;
        return Definitions(fit)
            .ConvertAll(spread =>
            {
                double[] sorted = [.. draws.Select(spread.Read).Order()];
                return fit.Settings.Method.KeepsDraws
                    ? new Spread(
                        spread.Term,
                        spread.Column,
                        spread.Meaning,
                        At(0.5),
                        At(0.025),
                        At(0.975)
                    )
                    : new(
                        spread.Term,
                        spread.Column,
                        spread.Meaning,
                        sorted[0],
                        double.NaN,
                        double.NaN
                    );

                double At(double share) =>
                    SortedArrayStatistics.QuantileCustom(sorted, share, QuantileDefinition.R7);
            });
    }

    /// <summary>Each spread in every draw.</summary>
    public static List<ParameterSeries> Series(FitResult fit) =>
        Definitions(fit)
            .ConvertAll(spread => new ParameterSeries(
                spread.Column,
                IsFixed: false,
                IsWatched: false,
                Array.ConvertAll(fit.Estimating, rows =>
                    rows.Select(row => spread.Read(row.Population)).ToArray()
                )
            ));

    /// <summary>Their columns are named as in broom.mixed.</summary>
    private static List<Definition> Definitions(FitResult fit)
    {
        // The mean of σ² is infinite where a ≤ 1. That over evenly spaced quantiles, one for each
        // individual, never is.
        var count = Math.Min(fit.Ledger.Individuals, MaxQuantiles);
        var typical = fit.Model.HasCommonScale
            ? chi => Math.Sqrt(chi.ErrorVariance)
            : Sigma([.. Enumerable.Range(0, count).Select(rank => (rank + 0.5) / count)]);
        var slopes = fit.Model.Own.Slopes;
        var effects = Effects(slopes, fit.Model.Own.HasInterceptInSlopes);
        return
        [
            .. (slopes?.Plain() ?? [])
                .Select(slope => slope + 1)
                .Prepend(0)
                .Skip(fit.Model.Own.ShowsIntercept ? 0 : 1)
                .Select(at =>
                    Deviation(effects[at].Term, effects[at].Meaning, chi =>
                        Math.Sqrt(Covariance(at, at, chi))
                    )
                ),
            .. (slopes?.Pairs().Where(slopes.AreCorrelated) ?? []).Select(pair =>
                Correlation(pair.First, pair.Second)
            ),
            .. fit.Model.Own.Curves.Select(curve =>
                Deviation(
                    $"{(curve is SeasonTerm ? Functions.Season : Functions.Smooth)}({curve.Name})",
                    curve is SeasonTerm
                        ? "an individual's own curve over the year"
                        : "a smooth departure",
                    chi => ScaleOf(curve.First + 1, chi) * Math.Sqrt(curve.Variance(chi))
                )
            ),
            .. fit.Model.Own.SelectableCount == 0
                ? []
                : new[]
                {
                    Deviation("selected", SelectedInWords(fit), chi =>
                        typical(chi) * Math.Sqrt(chi.SlabVariance)
                    ),
                },
            .. fit.Model.Own.States.Zip(fit.Design.Formula.States, (term, call) =>
                Deviation(call.Text, term.Law.Meaning, chi =>
                    typical(chi) * Math.Sqrt(chi.StateVariances[term.Index])
                )
            ),
            .. fit.Model.Shared.Factors.SelectMany((factor, at) => OfFactor(fit, factor, at)),
            .. fit.Model.Shared.Smooths.Select(smooth =>
                Deviation(smooth.Name, "how far that curve may depart from a straight line", chi =>
                    Math.Sqrt(smooth.Variance.Read(chi))
                )
            ),
            .. OfVisits(),
            .. fit.Model.Row.Outcome is null ? [Residual()] : Array.Empty<Definition>(),
            .. fit.Model.HasCommonScale
                ? Array.Empty<Definition>()
                :
                [
                    OfErrors(
                        "residual.steady",
                        "one individual in ten has smaller errors",
                        Outer(OuterShare)
                    ),
                    OfErrors(
                        "residual.erratic",
                        "one individual in ten has larger errors",
                        Outer(1 - OuterShare)
                    ),
                ],
            .. fit.Model.Row.Family.HasHeavyTails ? [Half()] : Array.Empty<Definition>(),
        ];

        double ScaleOf(int effect, Population chi) =>
            chi.EffectScales.Length > 0 ? Math.Sqrt(chi.EffectScales[effect]) : typical(chi);

        // That of two of an individual's effects: from Ψ, and from the σ on which both lean.
        double Covariance(int first, int second, Population chi)
        {
            var one = effects[first].Weights;
            var other = effects[second].Weights;
            var leans = fit.Model.Own.SigmaSlopes?.ByEffect(chi, fit.Model.Own.SlopeCount) ?? [];
            return ScaleOf(first, chi)
                    * ScaleOf(second, chi)
                    * new EffectCovariance(chi).Between(one, other)
                + chi.SigmaSpread * chi.SigmaSpread * Simd.Dot(leans, one) * Simd.Dot(leans, other);
        }

        Definition Correlation(int first, int second) =>
            Correlated(effects[first].Term, effects[second].Term, chi =>
                Covariance(first, second, chi)
                / Math.Sqrt(Covariance(first, first, chi) * Covariance(second, second, chi))
            );

        // With an effect for each visit and no intercept, the data fix only the covariance of the
        // results themselves.
        IEnumerable<Definition> OfVisits()
        {
            var visits = Visits.Of(fit);
            foreach (var (at, visit) in visits.Index())
            {
                yield return Deviation(
                    visit.Term,
                    "between the results of that visit, errors included",
                    chi => Math.Sqrt(Total(at, chi))
                );
            }

            for (var second = 1; second < visits.Length; second++)
            {
                foreach (var first in Enumerable.Range(0, second))
                {
                    var pair = (First: first, Second: second);
                    yield return Correlated(visits[first].Term, visits[second].Term, chi =>
                        Covariance(pair.First + 1, pair.Second + 1, chi)
                        / Math.Sqrt(Total(pair.First, chi) * Total(pair.Second, chi))
                    );
                }
            }

            double Total(int at, Population chi) =>
                Covariance(at + 1, at + 1, chi)
                + Math.Pow(
                    typical(chi)
                        * fit.Model.Row.UnitScale
                        * fit.Model.Row.Family.Deviation(chi)
                        * Math.Exp(
                            Simd.Dot(fit.Model.Row.ScaleWeights(chi), visits[at].ScaleInputs)
                        ),
                    2
                );
        }

        Definition Residual() =>
            OfErrors(
                "residual",
                (
                    fit.Model.Row.Family.HasHeavyTails
                        ? "an error, which rare large ones inflate"
                        : "a typical error"
                ) + (fit.Model.Row.Precision is null ? "" : "; at a precision of 1"),
                chi =>
                    typical(chi)
                    * Math.Exp(
                        ScaleVariance(chi)
                            + (fit.Model.Row.Scale?.VarianceWithin(chi.ScaleEffects) ?? 0)
                    )
            );

        Definition Half()
        {
            var median = fit.Model.HasCommonScale ? typical : Sigma([0.5]);
            var size = new MedianError(fit.Model.Row.Family);
            return Deviation(
                "residual.half",
                "half of a typical individual's errors are smaller than this",
                chi => median(chi) * fit.Model.Row.UnitScale * size.At(chi)
            );
        }

        // The logs of the individuals' scale factors are taken as normal.
        double ScaleVariance(Population chi) =>
            fit.Model.Row.Scale?.VarianceBetween(chi.ScaleEffects) ?? 0;

        Func<Population, double> Outer(double share)
        {
            var median = Sigma([0.5]);
            var outer = Sigma([share]);
            var score = Normal.InvCDF(0, 1, share);
            return chi =>
                median(chi)
                * Math.Exp(
                    score
                        * Math.Sqrt(
                            Math.Pow(Math.Log(outer(chi) / median(chi)) / score, 2)
                                + ScaleVariance(chi)
                        )
                );
        }

        Definition Deviation(string term, string meaning, Func<Population, double> read) =>
            new(term, $"sd__{term}", meaning, chi => fit.Design.Units.ResponseScale * read(chi));

        Definition OfErrors(string term, string meaning, Func<Population, double> sigma) =>
            Deviation(term, meaning, chi =>
                sigma(chi) * fit.Model.Row.UnitScale * fit.Model.Row.Family.Deviation(chi)
            );
    }

    private static Definition Correlated(string one, string other, Func<Population, double> read) =>
        new($"cor({one}, {other})", $"cor__{one}.{other}", "their correlation", read);

    /// <summary>A factor's intercept has the factor's own name.</summary>
    private static IEnumerable<Definition> OfFactor(FitResult fit, SharedFactor factor, int index)
    {
        var effects = LevelEstimates.EffectsOf(factor);
        var levels =
            $"its {fit.Design.GroupLevels[index].Count(level => level is not null):N0} levels";
        foreach (var (at, (term, _)) in effects.Index())
        {
            var isIntercept = term == Design.Intercept;
            yield return new(
                isIntercept ? factor.Name : $"{factor.Name}: {term}",
                isIntercept ? $"sd__{factor.Name}" : $"sd__{factor.Name}.{term}",
                !isIntercept
                        ? $"between the slopes of {levels}, for each unit of {factor.Slopes!.Names[at]}"
                    : factor.Slopes is null ? $"between {levels}"
                    : $"between {levels}, at {Wording.List(factor.Slopes.Names.Skip(1).Select(name => $"{name} = 0"))}",
                chi => fit.Design.Units.ResponseScale * Math.Sqrt(Covariance(at, at, chi))
            );
        }

        foreach (var (first, second) in factor.Pairs.Where(factor.AreCorrelated))
        {
            yield return new(
                $"{factor.Name}: cor({effects[first].Term}, {effects[second].Term})",
                $"cor__{factor.Name}.{effects[first].Term}.{effects[second].Term}",
                "their correlation",
                chi =>
                    Covariance(first, second, chi)
                    / Math.Sqrt(Covariance(first, first, chi) * Covariance(second, second, chi))
            );
        }

        double Covariance(int first, int second, Population chi) =>
            factor.Covariance(chi).Between(effects[first].Weights, effects[second].Weights);
    }

    /// <summary>As in lme4, the intercept is where the slopes' variables are zero.</summary>
    private static List<Effect> Effects(SlopesTerm? slopes, bool holdIntercept) =>
        slopes is null
            ? [new("(Intercept)", "between individuals' levels", [1])]
            :
            [
                new(
                    "(Intercept)",
                    !slopes.Plain().Any()
                        ? "between individuals' levels"
                        : $"between individuals' levels, at {Wording.List(slopes.Plain().Select(slope => $"{slopes.Names[slope]} = 0"))}",
                    [1, .. slopes.AtZero]
                ),
                .. slopes.Names.Select(
                    (name, slope) =>
                        new Effect(
                            $"slope({name})",
                            $"between individuals' slopes, for each unit of {name}",
                            [holdIntercept ? 1 : 0, .. slopes.UnitOf(slope)]
                        )
                ),
            ];

    private static string SelectedInWords(FitResult fit) =>
        fit.Model.Own.SoleRamps is null
            ? "a selected coefficient, for each unit of its column"
            : "a selected change between two knots";

    /// <summary>
    /// The root mean square of σ over some of its quantiles. They are dear, so they are
    /// interpolated in log a. The nodes are fixed, so that a draw's value does not depend on the
    /// other draws.
    /// </summary>
    private static Func<Population, double> Sigma(double[] shares)
    {
        var nodes = new Dictionary<int, double>();
        return chi =>
        {
            var place = Math.Log(chi.VarianceShape) / LogShapeStep;
            var first = (int)Math.Floor(place) - 1;
            var curve = NevillePolynomialInterpolation.InterpolateSorted(
                [0, 1, 2, 3],
                [At(first), At(first + 1), At(first + 2), At(first + 3)]
            );
            return Math.Sqrt(chi.ErrorVariance * Math.Exp(curve.Interpolate(place - first)));
        };

        double At(int node) =>
            nodes.TryGetValue(node, out var log)
                ? log
                : nodes[node] = Math.Log(MeanSquare(Math.Exp(node * LogShapeStep)));

        double MeanSquare(double shape) =>
            shares.Average(share => 1 / Math.Max(Gamma.InvCDF(shape, shape, 1 - share), 1e-100));
    }

    private sealed record Definition(
        string Term,
        string Column,
        string Meaning,
        Func<Population, double> Read
    );

    /// <summary>A combination of the working intercept and slopes.</summary>
    private sealed record Effect(string Term, string Meaning, double[] Weights);
}
