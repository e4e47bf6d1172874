using MathNet.Numerics.Distributions;

namespace SparseLme.Tests;

/// <summary>
/// A design of the kind that lme4's users analyse. The intercept is zero, and x has a known effect.
/// </summary>
/// <param name="Person">
/// The rows of one person, as x, an item, and the response without the effect.
/// </param>
internal sealed record SimulatedTrial(
    string Name,
    string Formula,
    double Effect,
    int People,
    Func<int, Random, double[], IEnumerable<(double X, int Item, double Noise)>> Person
)
{
    private const string Between = "y ~ x + (1 | id)";
    private const int Items = 16;

    // 200 data sets cannot tell 5% from 8%. On the first 200 with crossed factors, even the exact
    // t-test errs in 10.5%.
    private const int ManyReplicates = 800;

    /// <summary>
    /// 60 people with 8 rows. The errors are gamma of shape 2, with twice the spread in one arm.
    /// </summary>
    public static SimulatedTrial UnequalSpreads { get; } =
        new("skewed, unequal spreads", Between, 0.5, 60, (id, random, _) =>
            Arm(id % 2, 8, 0.5 * Normal(random), () =>
                (1 + id % 2) * (Gamma.Sample(random, 2, 1) - 2) / Math.Sqrt(2)
            )
        );

    /// <summary>12 clusters of 40 rows, which hardly differ.</summary>
    public static SimulatedTrial FewClusters { get; } =
        new("12 like clusters", Between, 0.35, 12, (id, random, _) =>
            Arm(id % 2, 40, 0.1 * Normal(random), () => Normal(random))
        );

    /// <summary>24 people answer 16 items under two conditions, whose effect varies with both.</summary>
    public static SimulatedTrial CrossedSlopes { get; } =
        new(
            "slopes for people and items",
            "y ~ x + (x | id) + (x | item)",
            0.35,
            24,
            (id, random, items) =>
            {
                var (level, slope) = (Normal(random), 0.3 * Normal(random));
                return from item in Enumerable.Range(0, Items)
                    let x = (id + item) % 2 - 0.5
                    select (
                        x,
                        item,
                        level
                            + 0.6 * items[item]
                            + (slope + 0.3 * items[Items + item]) * x
                            + Normal(random)
                    );
            }
        )
        {
            Replicates = 400,
            ItemEffects = 2 * Items,
        };

    public static IReadOnlyList<SimulatedTrial> All { get; } =
    [
        UnequalSpreads,
        FewClusters,
        new("heavy tails", Between, 0.5, 40, (id, random, _) =>
            Arm(id % 2, 6, 0.3 * Normal(random), () => StudentT.Sample(random, 0, 1, 3))
        ),
        new("unequal group sizes", Between, 0.55, 50, (id, random, _) =>
            Arm(id < 10 ? 1 : 0, random.Next(1, 16), 0.5 * Normal(random), () => Normal(random))
        ),
        new("random slopes", "y ~ x + (x | id)", 0.25, 30, (_, random, _) =>
        {
            var (level, slope) = (Normal(random), 0.4 * Normal(random));
            return Enumerable
                .Range(0, 8)
                .Select(row => (row / 2.0, 0, level + slope * row / 2 + Normal(random)));
        }) { Replicates = ManyReplicates },
        new("crossed factors", "y ~ x + (1 | id) + (1 | item)", 0.5, 20, (_, random, items) =>
        {
            var level = 0.5 * Normal(random);
            return items.Select(
                (own, item) => ((double)(item % 2), item, level + 0.3 * own + Normal(random))
            );
        }) { Replicates = ManyReplicates },
    ];

    /// <summary>How many data sets the benchmark fits.</summary>
    public int Replicates { get; private init; } = 200;

    /// <summary>How many standard normals the items have between them.</summary>
    private int ItemEffects { get; init; } = Items;

    public SimulatedData Simulate(int seed)
    {
        var random = new MathNet.Numerics.Random.MersenneTwister(seed);
        double[] items = [.. Enumerable.Range(0, ItemEffects).Select(_ => Normal(random))];
        var rows =
            from id in Enumerable.Range(0, People)
            from row in Person(id, random, items)
            select new[]
            {
                $"p{id}",
                $"i{row.Item}",
                NumberText.Format(row.X),
                NumberText.Format(Effect * row.X + row.Noise),
            };
        return new(Formula, ["id", "item", "x", "y"], [.. rows], []);
    }

    private static double Normal(Random random) =>
        MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    private static IEnumerable<(double, int, double)> Arm(
        double arm,
        int rows,
        double level,
        Func<double> error
    ) => Enumerable.Range(0, rows).Select(_ => (arm, 0, level + error()));
}
