using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// The sampler stops when the fixed effects and the parameters that it waits for each have enough
/// effective draws, in the bulk and in the tails, and a small R-hat.
/// </summary>
internal sealed class StoppingRule(ModelSpec model, Standardisation units, LoopSettings settings)
{
    public const double MaxRhat = 1.05;

    // Predictions need this many draws however well the population parameters mix.
    private const int MinDraws = 400;

    public double? LeastEss { get; private set; }

    /// <summary>
    /// Checks come less often as they grow dearer, about every 3% to 6% of the draws.
    /// </summary>
    public static bool IsDue(int draws) =>
        draws >= MinDraws && draws % (50 << Math.Max(int.Log2(draws / 800), 0)) == 0;

    public static bool IsMet(double effectiveSize, double rhat, int ess) =>
        effectiveSize >= ess && rhat <= MaxRhat;

    public bool Holds(List<TraceRow>[] chains)
    {
        // The fixed effects mix best, so they are rarely worth computing.
        LeastEss = null;
        return AllPass([
                .. model
                    .Parameters.Where(parameter => settings.WaitsFor(parameter, model))
                    .Select(parameter =>
                        Array.ConvertAll(chains, rows => parameter.Series(rows, units))
                    ),
            ]) && AllPass(units.FixedSeries(chains));
    }

    private bool AllPass(double[][][] parameters)
    {
        var sizes = Array.ConvertAll(parameters, chains =>
            Math.Min(Diagnostics.BulkEss(chains), Diagnostics.TailEss(chains))
        );
        LeastEss = sizes.Append(LeastEss ?? double.MaxValue).Min();
        return LeastEss >= settings.Ess
            && parameters
                .Zip(sizes)
                .All(pair => IsMet(pair.Second, Diagnostics.Rhat(pair.First), settings.Ess));
    }
}
