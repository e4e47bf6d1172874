using System.Runtime.CompilerServices;

namespace SparseLme.Analysis;

/// <summary>How one starter does among others, over draws of their results.</summary>
/// <param name="Rank">The mean place, from 1.</param>
internal readonly record struct Standing(double Win, double Podium, double Rank)
{
    public const int PodiumPlaces = 3;

    /// <summary>What stands for no result. It comes last, and wins nothing.</summary>
    public const double NoResult = double.NegativeInfinity;

    /// <summary>Those who tie share their places.</summary>
    /// <param name="scores">For each starter, the draws of a result. A higher one is better.</param>
    [MethodImpl(Simd.Hot)]
    public static Standing[] Of(double[][] scores)
    {
        var draws = scores[0].Length;
        var totals = new Standing[scores.Length];
        var negated = new double[scores.Length];
        var order = new int[scores.Length];
        for (var draw = 0; draw < draws; draw++)
        {
            for (var starter = 0; starter < order.Length; starter++)
            {
                negated[starter] = -scores[starter][draw];
                order[starter] = starter;
            }

            Array.Sort(negated, order);
            for (int ahead = 0, tied; ahead < order.Length; ahead += tied)
            {
                tied = 1;
                while (ahead + tied < order.Length && negated[ahead + tied] == negated[ahead])
                {
                    tied++;
                }

                var share = -negated[ahead] == NoResult ? 0 : 1.0 / tied;
                foreach (var starter in order.AsSpan(ahead, tied))
                {
                    ref var total = ref totals[starter];
                    total = new(
                        total.Win + (ahead == 0 ? share : 0),
                        total.Podium + share * Math.Clamp(PodiumPlaces - ahead, 0, tied),
                        total.Rank + ahead + (tied + 1) / 2.0
                    );
                }
            }
        }

        return Array.ConvertAll(totals, total => new Standing(
            total.Win / draws,
            total.Podium / draws,
            total.Rank / draws
        ));
    }
}
