using SparseLme.Numerics.Engine;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Looks at a finished run from the other side: lme4's model for what a richer one would add, and a
/// richer one for what lme4's would say.
/// </summary>
internal static class FinalChecks
{
    public static async Task Run(FitContext fit)
    {
        // These rounds change no individual. Their numbers are given back, so that a run which goes
        // on has the streams of one that never stopped.
        var model = fit.Model;
        var state = fit.State;
        var rounds = state.RoundsRun;
        state.ErrorShape = model is { IsLme4s: true, Row.Bound: null }
            ? await ErrorShapeRound.Find(fit)
            : null;
        state.LinearEstimate = model is { IsLme4s: false, Row.Bound: null, Row.HasCensoring: false }
            ? await LinearEstimator.Find(fit)
            : null;
        state.RoundsRun = rounds;
    }
}
