using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Gives up a run that is plainly going nowhere. Some parameter must still be drifting, over all
/// the draws and over their later half, so late in the run that it could not reach its ESS within
/// the limit.
/// </summary>
internal sealed class StallRule(FitContext fit)
{
    /// <summary>
    /// A chain that drifts one way has about this ESS or less, however long it is.
    /// </summary>
    public const double DriftingEss = 3;

    private const int LeastDraws = 2_000;
    private const int LeastDrawsWithoutErrors = 1_000;
    private const double LeastShareOfLimit = 1.0 / 16;

    // Below this a, the individuals' σ differ by orders of magnitude.
    private const double LeastVarianceShape = 0.5;
    private const double NearTheFloor = 3;

    private readonly StoppingRule _stoppingRule = new(fit.Model, fit.Units, fit.Settings);

    /// <summary>
    /// Whether the trajectories pass through the results, of some individuals or of all, and leave
    /// no errors.
    /// </summary>
    public static bool HaveErrorsVanished(Population chi, ModelSpec model, Priors priors) =>
        chi.ErrorVariance < NearTheFloor * priors.LeastErrorVariance
        || (!model.HasCommonScale && chi.VarianceShape < LeastVarianceShape);

    /// <param name="leastEss">That of all the draws.</param>
    /// <param name="limit">The most iterations that the run may have.</param>
    public bool Holds(double? leastEss, int limit)
    {
        var chains = fit.Trace.Estimating(fit.State);
        var leastDraws = HaveErrorsVanished(fit.State.Chains[0].Next, fit.Model, fit.Priors)
            ? LeastDrawsWithoutErrors
            : Math.Max(LeastDraws, LeastShareOfLimit * limit);
        var drifting = DriftingEss * chains.Length;
        if (fit.PhaseLength < leastDraws || !(leastEss < drifting))
        {
            return false;
        }

        _stoppingRule.Holds(Array.ConvertAll(chains, rows => rows[(rows.Count / 2)..]));
        return _stoppingRule.LeastEss < drifting;
    }
}
