using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The population's side of a <see cref="InterweavingRound"/>. The candidates are evenly spaced
/// along a direction, with the current χ at a random place among them, so each would have made the
/// same set, and one can be drawn in proportion to its posterior.
/// </summary>
internal sealed class InterweavingStep(ChainDriver chain, Direction direction)
{
    // As in SliceMove, most moves go to the far side of the density.
    private const double ReflectedShare = 0.8;

    // The width, on the log scale, within which the step size varies. The best step size differs
    // over the posterior.
    private const double Jitter = 1;

    // The step size aims at a posterior whose standard deviation is this many steps.
    private const double WantedSpread = 1.4;

    public async Task Run()
    {
        var current = chain.Population;
        var random = chain.Fit.NewStream(nameof(InterweavingStep));
        var own = random.Below(Lanes.Count);
        var stepSize = chain.StepSize(direction.Name) * Math.Exp(Jitter * (random.Uniform() - 0.5));

        // Places run along the direction. The lanes take them in turn, from the current χ's own.
        int[] places = [.. Enumerable.Range(own, Lanes.Count).Select(place => place % Lanes.Count)];
        var candidates = Array.ConvertAll(places, place =>
            place == own ? current : direction.Move(current, (place - own) * stepSize)
        );
        var logPriors = Array.ConvertAll(candidates, chain.Fit.Vector.LogPrior);
        var sums = await chain.Run(
            new InterweavingRound
            {
                Candidates =
                [
                    .. candidates.Zip(logPriors, (chi, log) =>
                        double.IsFinite(log) ? chi : current
                    ),
                ],
                TransportsSelection = direction.TransportsSelection,
                Symmetric =
                    direction.Parameter == Parameters.Skewness
                        ? direction.Move(
                            current,
                            -Parameters.Skewness.Transform.Place(current.Skewness)
                        )
                        : null,
            }
        );
        var logs = new double[Lanes.Count];
        foreach (var (at, place) in places.Index())
        {
            var log = sums.Scalars[at] + logPriors[at];
            logs[place] = double.IsFinite(log) ? log : double.NegativeInfinity;
        }

        var lane = double.IsFinite(logs[own])
            ? Array.IndexOf(places, Choose(logs, own, random))
            : 0;
        chain.Tune(direction.Name, Spread(logs) - WantedSpread);
        // The individuals need not follow a change in the prior of their coefficients, which are
        // integrated out.
        var movesRows = lane > 0 && direction.MovesRows;
        chain.Move(
            candidates[lane],
            new(
                Change.Transport,
                Before: movesRows ? current : null,
                Lane: direction.TransportsSelection ? lane : 0
            )
        );
    }

    /// <summary>Draws a place.</summary>
    private static int Choose(double[] logs, int own, RandomStream random)
    {
        var weights = Normalised(logs);
        var share =
            random.Uniform() < ReflectedShare
                ? 1 - weights[..own].Sum() - random.Uniform() * weights[own]
                : random.Uniform();
        var chosen = own;
        foreach (var (place, weight) in weights.Index())
        {
            chosen = share >= 0 && weight > 0 ? place : chosen;
            share -= weight;
        }

        return chosen;
    }

    /// <summary>
    /// The posterior's standard deviation among the candidates, in step sizes. Its slope is taken
    /// out first, so that a chain that is still climbing does not take that for a narrow peak.
    /// </summary>
    private static double Spread(double[] logs)
    {
        var first = Array.FindIndex(logs, double.IsFinite);
        var last = Array.FindLastIndex(logs, double.IsFinite);
        if (first == last)
        {
            return 0;
        }

        var slope = (logs[last] - logs[first]) / (last - first);
        var weights = Normalised([.. logs.Select((log, place) => log - slope * place)]);
        var mean = weights.Select((weight, place) => weight * place).Sum();
        return Math.Sqrt(
            weights.Select((weight, place) => weight * (place - mean) * (place - mean)).Sum()
        );
    }

    private static double[] Normalised(double[] logs)
    {
        var top = logs.Max();
        var weights = Array.ConvertAll(logs, log => Math.Exp(log - top));
        Simd.SetScaled(weights, 1 / weights.Sum(), weights);
        return weights;
    }
}
