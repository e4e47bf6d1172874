using MathNet.Numerics.Statistics;
using SparseLme.Numerics.Methods.Score;

namespace SparseLme.Analysis;

/// <summary>What a reader of a fit should know before trusting it.</summary>
internal static class FitWarnings
{
    // An error scale with this posterior sd in its log variance is known to no better than a factor
    // of 2.5 from end to end.
    private const double LooseLogVariance = 0.47;

    private const double NearRounding = 1.5;
    private const double NearLongest = 0.9;

    public static List<string> Of(FitResult fit, IReadOnlyList<ParameterEstimate> estimates) =>
        [
            .. fit.Snapshot.DataWarnings,
            .. OfEnding(fit, estimates),
            .. OfBounds(fit),
            .. OfErrors(fit),
        ];

    /// <summary>
    /// What to say if parameters that the run does not wait for fall short of its rule, or else
    /// null.
    /// </summary>
    public static string? OfRoughness(FitResult fit, IReadOnlyList<ParameterEstimate> estimates)
    {
        if (!fit.Settings.Method.KeepsDraws)
        {
            return null;
        }

        var advice = fit.Settings.WaitsForAll
            ? ""
            : " To sample until they are settled, fit with --wait-for all.";
        if (LaggingAmong(fit.Model.OnRidge) is [_, ..] selection)
        {
            var form = fit.Model.Own.States is []
                ? ""
                : ", and so is the split between lasting change and form";
            return $"The inclusion probabilities are rough{form}, since these lag: {selection}. Predictions are barely affected.{advice}";
        }

        return LaggingAmong(fit.Model.Confounded.Intersect([Parameters.ErrorVariance])) is [_, ..]
            ? "The split of each visit's variance between the individual and the error is rough, and so are the individuals' effects. "
                + $"The fixed effects and the spreads named result() are not affected.{advice}"
            : null;

        string LaggingAmong(IEnumerable<Parameter> parameters) =>
            Lagging(
                estimates.Where(one =>
                    !one.IsFixed && parameters.Any(parameter => parameter.Name == one.Term)
                ),
                fit.Settings
            );
    }

    private static string Lagging(IEnumerable<ParameterEstimate> estimates, FitSettings settings) =>
        string.Join(
            ", ",
            estimates
                .Where(one => !StoppingRule.IsMet(one.LeastEss, one.Rhat, settings.Ess))
                .OrderBy(one => one.LeastEss)
                .Select(one =>
                    double.IsNaN(one.LeastEss)
                        ? one.Term
                        : $"{one.Term} (ESS {one.LeastEss:F0}, R-hat {one.Rhat:F2})"
                )
        );

    /// <summary>
    /// The sign of it is an uncertain error scale against which ψ and g move, so that their
    /// products with it stay put.
    /// </summary>
    private static IEnumerable<string> OfErrors(FitResult fit)
    {
        if (
            !fit.Settings.Method.KeepsDraws
            || (fit.Model.Own.SelectableCount == 0 && fit.Model.Own.States is [])
            || !fit.HasConverged
        )
        {
            yield break;
        }

        var draws = fit.PooledDraws;
        var logVariances = draws.ConvertAll(chi => Math.Log(chi.ErrorVariance));
        var logChanges = draws.Select(chi =>
            Math.Log(
                chi.ErrorVariance
                    * (
                        (
                            fit.Model.Own.SelectableCount > 0
                                ? chi.SlabVariance * chi.InclusionRate
                                : 0
                        ) + chi.StateVariances.Sum()
                    )
            )
        );
        var least = fit.Design.Priors(fit.Settings).LeastErrorVariance;
        var isAtRounding =
            least > Parameters.ErrorVariance.Low
            && Math.Exp(logVariances.Quantile(0.025)) < NearRounding * least;
        var isLoose =
            logVariances.StandardDeviation()
            > Math.Max(LooseLogVariance, 1.5 * logChanges.StandardDeviation());
        if (isAtRounding || isLoose)
        {
            yield return Messages.ErrorsUnclear.With(
                (
                    isAtRounding
                        ? $": the errors may be no more than the rounding to {PriorList.Resolution(fit):G4}. "
                        : ". "
                )
                    + "The size and shape of the errors rest partly on their priors, and so do intercept_variance and slab_variance, which are in their units. "
                    + "The fixed effects, the trajectories, predictions, and the spreads between individuals and of selected terms are little affected."
            );
        }
    }

    private static IEnumerable<string> OfEnding(
        FitResult fit,
        IReadOnlyList<ParameterEstimate> estimates
    )
    {
        var state = fit.State;
        var settings = fit.Settings;
        var opening = Messages.NotConverged.With(state.Iterations, "");
        var advice =
            state.Ending == Ending.CapReached
                ? "Run it again with --resume and a larger --max-iterations."
                : "Use more iterations, or leave out --iterations.";
        if (state.Ending == Ending.SkewnessRanAway)
        {
            yield return $"{opening}, and was stopped: skewness ran away, to {state.Chains.Select(chain => chain.Next.Skewness).MaxBy(Math.Abs):F0}. "
                + (
                    Wall.IsAmong(fit.Snapshot.DataWarnings)
                        ? "The results end at a wall. Do not trust these estimates; fit again as the warning of the pile-up says."
                        : "Nearly all the errors lie on one side of the trajectories, which the error law cannot fit, so do not trust these estimates. Try a transformed response, or --errors t."
                );
        }
        else if (state.Ending == Ending.Stalled)
        {
            var drifting = Wording.List(
                estimates
                    .Where(one =>
                        one.IsWatched && one.LeastEss < StallRule.DriftingEss * state.Chains.Length
                    )
                    .Select(one => one.Term)
            );
            yield return $"{opening}, and was stopped, since it is going nowhere. These are still drifting: {drifting}. {StallCause.Of(fit)} "
                + "Do not trust these estimates. To go on all the same, run it again with --resume and --max-iterations.";
        }
        else if (fit.Unsupported is [_, ..] terms)
        {
            yield return $"{opening}: the data cannot fix {Wording.List(terms)}, whose standard errors are out of all proportion to the response. Do not trust these estimates. "
                + (
                    fit.Ledger.MayBeStale
                        ? "An earlier release may have kept a column that has no rows now; update with --sync and the present data learns the columns again."
                        : "Leave out the terms that few individuals or levels speak for, or get more of those."
                );
        }
        else if (state.Ending != Ending.Converged && settings.Method.KeepsDraws)
        {
            var lagging = Lagging(estimates.Where(one => one.IsWatched), settings);
            yield return $"{opening}. These need an ESS of {settings.Ess}, in the bulk and in the tails, and an R-hat of at most {StoppingRule.MaxRhat}: {lagging}. {advice}";
        }
        else if (state.Ending != Ending.Converged)
        {
            yield return $"{opening}: the objective is still rising{StillMoving(fit)}. {advice}";
        }

        if (state is { IsByScore: true, Doubt: { } doubt })
        {
            yield return Messages.ScoreFailed.With(doubt);
        }

        if (state.IsByScore && SelfCheck.HasLooseSlab(fit.Model, fit.PooledDraws))
        {
            yield return "The data hardly fix slab_variance, as when the selectable terms add little, and the score then gives it too narrow an interval. If it is itself the question, use --sampler exact with --wait-for all.";
        }

        if (fit.Ledger.PopulationLags)
        {
            yield return Messages.PopulationLags.With();
        }
    }

    private static string StillMoving(FitResult fit)
    {
        var moving = ParameterEstimates
            .Series(fit, fit.Trace.First.TakeLast(10).ToList())
            .Where(series =>
                Math.Abs(series.Values[^1] - series.Values[0]) > 1e-3 * Math.Abs(series.Values[^1])
            )
            .Select(series => series.Term)
            .ToList();
        return moving.Count > 0 ? $", and these are still moving: {Wording.List(moving)}" : "";
    }

    /// <summary>
    /// A posterior counts as on a bound when its median is within a few percent of it.
    /// </summary>
    private static IEnumerable<string> OfBounds(FitResult fit)
    {
        var draws = fit.PooledDraws;
        var family = fit.Model.Row.Family;
        var selects = fit.Model.Own.SelectableCount > 0;
        (bool Applies, string Parameter, string Bound)[] findings =
        [
            (
                !fit.Model.HasCommonScale
                    && Median(chi => chi.VarianceShape) > 0.95 * Parameters.VarianceShape.High,
                "variance_shape",
                $"bound of {Parameters.VarianceShape.High:N0}: all individuals have the same error variance, as far as this fit can tell."
            ),
            (
                selects && Median(chi => chi.InclusionSum) > 0.95 * Parameters.InclusionSum.High,
                "inclusion_a + inclusion_b",
                $"bound of {Parameters.InclusionSum.High:N0}: all individuals have the same inclusion rate, as far as this fit can tell."
            ),
            (
                selects && Median(chi => chi.InclusionSum) < 1.05 * Parameters.InclusionSum.Low,
                "inclusion_a + inclusion_b",
                "lower bound: each individual has either all of its terms or none."
            ),
            (
                selects
                    && Median(chi =>
                        Math.Min(
                            chi.InclusionRate * chi.SlabVariance / Parameters.InclusionRate.Low,
                            chi.SlabVariance / Parameters.SlabVariance.Low
                        )
                    ) < 1.05,
                "inclusion_rate or slab_variance",
                "bound of zero: the selectable terms add nothing to the individuals' intercepts."
            ),
            (
                selects
                    && Median(chi => chi.InclusionRate) > 1 - 1.05 * Parameters.InclusionRate.Low,
                "inclusion_rate",
                "bound of 1: every individual has every term."
            ),
            (
                family.HasHeavyTails && Median(chi => chi.Df) > 0.95 * Parameters.Df.High,
                "df",
                $"bound of {Parameters.Df.High}: the errors' tails are no heavier than a normal law's."
            ),
            (
                family.HasHeavyTails && Median(chi => chi.Df) < 1.03 * Parameters.Df.Low,
                "df",
                $"bound of {Parameters.Df.Low}: the errors' tails are heavier than the model allows, and their standard deviation means little; read residual.half. "
                    + "Sort fitted.csv by .resid, and leave out mistyped results, placeholders and token attempts."
            ),
            (
                fit.Model.Own.States.Any(term =>
                    term.Law is Fading && Median(chi => chi.StateLengths[term.Index]) > NearLongest
                ),
                "fading_length",
                "cap, so the cap and not the data parts form from lasting change. Predictions are barely affected. "
                    + "Read a trajectory whole, and expect the screen and the peaks to miss some slow change."
            ),
            (
                Median(chi => chi.ErrorVariance) < 100 * Parameters.ErrorVariance.Low,
                "variance_scale",
                $"bound near zero: the model gives {fit.Design.Formula.Response.Text} exactly for many individuals, "
                    + "as when all of an individual's results are identical. Intervals will be too narrow."
            ),
        ];
        return findings
            .Where(finding => finding.Applies)
            .Select(finding => Messages.OnBound.With(finding.Parameter, finding.Bound));

        double Median(Func<Population, double> read) => draws.Select(read).Median();
    }
}
