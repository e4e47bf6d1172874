namespace SparseLme.Tests;

/// <summary>The binary and ordinal results of a <see cref="SimulatedModel"/>.</summary>
internal static class SimulatedOutcomes
{
    private const double ThresholdSpread = 0.5;

    /// <summary>None unless the errors are named by a link.</summary>
    public static RandomTerm[] Term(string errors, Terms terms)
    {
        var isOrdinal = terms.HasFlag(Terms.Ordinal);
        return Link.Names.Contains(errors)
            ?
            [
                new OutcomeTerm(
                    errors,
                    isOrdinal,
                    terms.HasFlag(Terms.Trials),
                    isOrdinal ? ["a", "b", "c", "d"] : ["0", "1"],
                    isOrdinal ? [0, 1, 2] : [0],
                    [1],
                    [0, 0]
                ),
            ]
            : [];
    }

    /// <summary>The first is held at 0, and the others are normal about 1 and 2, in order.</summary>
    public static double[] DrawThresholds(RandomStream random)
    {
        double[] thresholds =
        [
            0,
            1 + ThresholdSpread * random.Normal(),
            2 + ThresholdSpread * random.Normal(),
        ];
        return thresholds.Order().SequenceEqual(thresholds) ? thresholds : DrawThresholds(random);
    }

    /// <summary>
    /// The sampler's prior of the thresholds is flat. This gives it the one above, as two more rows
    /// of its regression.
    /// </summary>
    public static void AddThresholdPrior(Round round, Sums sums)
    {
        if (
            round is SelectRound
            {
                Regresses: true,
                Population: { Thresholds: [_, var second, var third] } chi
            }
        )
        {
            new FixedPrior(
                [
                    [0, 0, 1 / ThresholdSpread, 0],
                    [0, 0, 0, 1 / ThresholdSpread],
                ],
                [1 / ThresholdSpread, 2 / ThresholdSpread]
            ).AddTo(sums.Arrays[SelectRound.OfFixed], [.. chi.Fixed, second, third]);
        }
    }

    public static int Draw(
        OutcomeTerm term,
        Population chi,
        int trials,
        double location,
        RandomStream random
    )
    {
        var latents = Arrays.Of(trials, _ =>
            location
            + (term.LinkName == "probit" ? random.Normal() : Math.Log(1 / random.Uniform() - 1))
        );
        return term.IsOrdinal
            ? chi.Thresholds.Count(threshold => threshold < latents[0])
            : latents.Count(latent => latent > 0);
    }
}
