using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The population's side of a <see cref="InterweavingRound"/>. The candidates are evenly spaced
/// along a direction, with the current χ at a random place among them, so each would have made the
/// same set, and one can be drawn in proportion to its posterior.
/// </summary>
internal sealed class InterweavingStep
{
    // As in SliceMove, most moves go to the far side of the density.
    private const double ReflectedShare = 0.8;

    // The width, on the log scale, within which the step size varies. The best step size differs
    // over the posterior.
    private const double Jitter = 1;

    // The step size aims at a posterior whose standard deviation is this many steps.
    private const double WantedSpread = 1.4;

    private readonly double[] _logPriors = new double[Lanes.Count];
    private readonly int _place;

    /// <param name="stepSize">The usual distance between candidates.</param>
    private InterweavingStep(
        FitContext fit,
        Direction direction,
        Population current,
        double stepSize,
        ref RandomStream random
    )
    {
        _place = random.Below(Lanes.Count);
        stepSize *= Math.Exp(Jitter * (random.Uniform() - 0.5));
        for (var lane = 0; lane < Lanes.Count; lane++)
        {
            var candidate =
                lane == 0
                    ? current
                    : direction.MoveTo(
                        current,
                        direction.Place(current) + (PlaceOf(lane) - _place) * stepSize,
                        fit.Model.Family
                    );
            _logPriors[lane] = Direction.LogPrior(candidate, fit.Priors, fit.Model);
            Candidates[lane] = double.IsFinite(_logPriors[lane]) ? candidate : current;
        }
    }

    private Population[] Candidates { get; } = new Population[Lanes.Count];

    /// <returns>The stream, after this step's draws.</returns>
    public static async Task<RandomStream> Run(
        ChainDriver chain,
        Direction direction,
        RandomStream random
    )
    {
        var name = direction.Parameter.Name;
        var step = new InterweavingStep(
            chain.Fit,
            direction,
            chain.Population,
            chain.TuningOf(name).StepSize,
            ref random
        );
        var sums = await chain.Run(
            new InterweavingRound
            {
                Candidates = step.Candidates,
                TransportsSelection = direction.TransportsSelection,
            }
        );
        var lane = step.Choose(sums.Scalars, ref random);
        chain.Tune(name, step.Spread(sums.Scalars) - WantedSpread);
        chain.Move(
            step.Candidates[lane],
            new(
                Change.Transport,
                Before: chain.Population,
                Lane: direction.TransportsSelection ? lane : 0
            )
        );
        return random;
    }

    /// <summary>Draws a lane.</summary>
    private int Choose(double[] logLikelihoods, ref RandomStream random)
    {
        var logs = LogPosteriors(logLikelihoods);
        if (!double.IsFinite(logs[_place]))
        {
            return 0;
        }

        var weights = Normalised(logs);
        var share =
            random.Uniform() < ReflectedShare
                ? 1 - weights[.._place].Sum() - random.Uniform() * weights[_place]
                : random.Uniform();
        var chosen = _place;
        foreach (var (place, weight) in weights.Index())
        {
            chosen = share >= 0 && weight > 0 ? place : chosen;
            share -= weight;
        }

        return (chosen - _place + Lanes.Count) % Lanes.Count;
    }

    /// <summary>
    /// The posterior's standard deviation among the candidates, in step sizes. Its slope is taken
    /// out first, so that a chain that is still climbing does not take that for a narrow peak.
    /// </summary>
    private double Spread(double[] logLikelihoods)
    {
        var logs = LogPosteriors(logLikelihoods);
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

    /// <summary>In the order of the direction.</summary>
    private double[] LogPosteriors(double[] logLikelihoods)
    {
        var logs = new double[Lanes.Count];
        for (var lane = 0; lane < Lanes.Count; lane++)
        {
            var log = logLikelihoods[lane] + _logPriors[lane];
            logs[PlaceOf(lane)] = double.IsFinite(log) ? log : double.NegativeInfinity;
        }

        return logs;
    }

    private int PlaceOf(int lane) => (_place + lane) % Lanes.Count;
}
