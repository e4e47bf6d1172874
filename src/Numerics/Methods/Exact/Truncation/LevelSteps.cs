using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// A Newton proposal for each level of one factor, which are independent given the rest.
/// </summary>
/// <param name="sums">Those of a <see cref="TruncatedLevelRound"/> at the effects.</param>
internal sealed class LevelSteps(double[] sums, double[] effects, double variance)
{
    private double[] _proposed = [];
    private double _overrelaxation;

    /// <summary>
    /// The individuals' part of the log posterior, at the effects that were decided on.
    /// </summary>
    public double Value { get; private set; }

    /// <summary>
    /// The sums at other effects for one factor, from which the individuals go back.
    /// </summary>
    public static async Task<double[]> SumsAt(ChainDriver chain, int factor, double[] proposed)
    {
        double[][] effects =
        [
            .. chain.Effects[..factor],
            proposed,
            .. chain.Effects[(factor + 1)..],
        ];
        var sums = await chain.Propose(
            new TruncatedLevelRound { Factor = factor },
            chain.Population,
            effects,
            new(Change.Effects, factor)
        );
        return sums.Arrays[^1];
    }

    public static double Total(double[] sums) =>
        sums.Where((_, at) => at % TruncatedLevelRound.Width == TruncatedLevelRound.Value).Sum();

    public double[] Propose(double overrelaxation, ref RandomStream random)
    {
        _overrelaxation = overrelaxation;
        _proposed = new double[effects.Length];
        for (var level = 0; level < effects.Length; level++)
        {
            _proposed[level] =
                Centre(sums, level, effects[level]) + random.Normal() * Math.Sqrt(Spread(level));
        }

        return _proposed;
    }

    public double[] Decide(double[] there, ref RandomStream random)
    {
        var next = new double[effects.Length];
        for (var level = 0; level < next.Length; level++)
        {
            var accepts =
                -random.Exponential()
                < LogFlow(there, level, _proposed[level], effects[level])
                    - LogFlow(sums, level, effects[level], _proposed[level]);
            next[level] = accepts ? _proposed[level] : effects[level];
            Value += (accepts ? there : sums)[
                level * TruncatedLevelRound.Width + TruncatedLevelRound.Value
            ];
        }

        return next;
    }

    private double Precision(int level) =>
        sums[level * TruncatedLevelRound.Width + TruncatedLevelRound.Information] + 1 / variance;

    private double Spread(int level) => (1 - _overrelaxation * _overrelaxation) / Precision(level);

    private double Centre(double[] at, int level, double effect) =>
        effect
        + (1 - _overrelaxation)
            * (
                at[level * TruncatedLevelRound.Width + TruncatedLevelRound.Slope]
                - effect / variance
            )
            / Precision(level);

    private double LogFlow(double[] at, int level, double from, double to) =>
        at[level * TruncatedLevelRound.Width + TruncatedLevelRound.Value]
        - from * from / (2 * variance)
        - Math.Pow(to - Centre(at, level, from), 2) / (2 * Spread(level));
}
