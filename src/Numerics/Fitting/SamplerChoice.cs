using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Score;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>Which sampler a run starts with.</summary>
internal static class SamplerChoice
{
    public const string Auto = "auto";
    public const string Score = "score";
    public const string Exact = "exact";

    // The score takes the posterior of χ as roughly normal, and learns its curvature from the
    // spread among individuals.
    private const int LeastIndividuals = 100;
    private const int LeastRows = 1_500;
    private const int IndividualsPerParameter = 8;

    // A row costs the score the square of its states, where the exact sampler pays only for the
    // columns that are selected.
    private const int MostStates = 32;

    public static bool IsScore(FitContext fit) =>
        fit.Settings.Sampler == Score || (fit.Settings.Sampler == Auto && Suits(fit));

    private static bool Suits(FitContext fit)
    {
        var model = fit.Model;
        var state = fit.State;

        // Otherwise nothing hidden holds χ back, and the exact sampler is as quick.
        var hasHiddenParts =
            model.Row.Family.HasLatents
            || model.Own.SelectableCount > 0
            || model.Own.States.Length > 0;

        // The curvature in λ is known from the design.
        var parameters =
            Chart.MembersOf(model).Count(one => one != Parameters.Intercept)
            - model.Row.ScaleParameters.Length;
        return hasHiddenParts
            && model.Row.Bound is null
            && state.Doubt is null
            && state.Rows >= LeastRows
            && state.Individuals >= Math.Max(LeastIndividuals, IndividualsPerParameter * parameters)
            && model.Own.SlopeCount + (model.Own.SoleRamps is null ? model.Own.SelectableCount : 0)
                <= MostStates;
    }
}
