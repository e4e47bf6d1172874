using MathNet.Numerics.Distributions;

namespace SparseLme.Tests;

/// <summary>
/// A trial with a known effect on the mean, whose data break the model in some way that could pull
/// that effect away.
/// </summary>
/// <param name="Fixed">The formula's fixed terms.</param>
/// <param name="Own">Its terms before the bar.</param>
/// <param name="Results">One person's, in the order of their visits. They may stop early.</param>
internal sealed record MeanEffectTrial(
    string Name,
    string Fixed,
    string Own,
    string Term,
    double Truth,
    int People,
    int Visits,
    Func<MeanEffectTrial.Person, IEnumerable<double>> Results
)
{
    public static IReadOnlyList<MeanEffectTrial> All { get; } =
    [
        new("condition_widens", "cond", "1", "cond", 0, 40, 8, p =>
            p.Each((_, cond) => p.Level + p.Skewed() * (1 + cond))
        ),
        new("a_little_wider", "cond", "1", "cond", 0, 300, 8, p =>
            p.Each((_, cond) => p.Level + p.Skewed(4) * (1 + cond / 4))
        ),
        new("time_widens", "time", "1", "time", 0, 40, 8, p =>
            p.Each((time, _) => p.Level + p.Skewed() * (1 + time / 7))
        ),
        new("treatment_widens", "arm * time", "1", "arm:time", 0, 60, 6, p =>
            p.Each((time, _) => p.Level + p.Skewed() * (1 + 0.3 * p.Arm * time))
        ),
        new("gamma_response", "time", "1", "time", 2, 40, 6, p =>
            p.Each((time, _) => (10 + p.Level + 2 * time) * Gamma.Sample(p.Random, 4, 4))
        ),
        new("all_in_proportion", "time", "time", "time", 2, 60, 6, p =>
            p.Each((time, _) => p.Size * (10 + 2 * time) * (1 + 0.2 * p.Normal()))
        ),
        new("some_respond", "cond", "cond", "cond", 0.9, 40, 8, p =>
        {
            var response = p.Random.NextDouble() < 0.3 ? 3 : 0;
            return p.Each((_, cond) => p.Level + response * cond + p.Normal());
        }),
        // Whoever has done badly is likely to leave.
        new("dropout", "time", "time", "time", 0.5, 80, 6, p =>
        {
            var slope = 0.5 + 0.3 * p.Normal();
            return p.Each(
                (time, _) => p.Level + slope * time + p.Skewed(4),
                leaves: (time, y) => y < 0.5 * time - 0.5 ? 0.5 : 0.03
            );
        }),
        // As in a disease: the erratic get worse faster, and leave when they are bad.
        new("erratic_leave", "time", "time", "time", 0.5, 80, 6, p =>
            p.Each(
                (time, _) => p.Size * (2 + 0.5 * time + 0.5 * p.Normal()),
                leaves: (_, y) => y > 5 ? 0.5 : 0.03
            )
        ),
        new("floor", "arm", "1", "arm", AboveFloor(1) - AboveFloor(0.3), 60, 6, p =>
            p.Each((_, _) => Math.Max(0.3 + 0.7 * p.Arm + 0.6 * p.Level + 0.8 * p.Normal(), 0))
        )
        {
            ShapeDiffers = true,
        },
        new("outliers_in_one_arm", "arm", "1", "arm", -0.5, 60, 6, p =>
            p.Each(
                (_, _) =>
                    0.5 * p.Level + p.Normal() - (p.Arm == 1 && p.Random.NextDouble() < 0.1 ? 5 : 0)
            )
        )
        {
            ShapeDiffers = true,
        },
        new("unequal_arms", "arm", "1", "arm", 0, 60, 6, p =>
            p.Each((_, _) => (1 + p.Arm) * (0.5 * p.Level + p.Skewed()))
        )
        {
            Treated = 12,
        },
        new("arm_multiplies", "arm", "1", "arm", 5, 60, 6, p =>
            p.Each((_, _) => p.Size * (10 + 5 * p.Arm) * (1 + 0.2 * p.Normal()))
        ),
        new("ratings", "cond", "1", "cond", MeanRating(3.9) - MeanRating(3.5), 40, 8, p =>
            p.Each(
                (_, cond) =>
                    Math.Clamp(
                        Math.Round(3.5 + 0.4 * cond + 0.6 * p.Level + 0.8 * p.Normal()),
                        1,
                        5
                    )
            )
        ),
    ];

    /// <summary>
    /// Whether the errors' very shape differs between the arms, which no one error law can follow.
    /// </summary>
    public bool ShapeDiffers { get; init; }

    public string Formula => $"y ~ {Fixed} + ({Own} | id)";

    public string CareerFormula => $"y ~ {Fixed} + ({Own} + spline(time) | id)";

    private int Treated { get; init; } = People / 2;

    public static MeanEffectTrial Named(string name) => All.First(trial => trial.Name == name);

    public SimulatedData Simulate(int seed)
    {
        var random = new MathNet.Numerics.Random.MersenneTwister(seed);
        var rows =
            from id in Enumerable.Range(0, People)
            let person = new Person(random, id < Treated ? 1 : 0, Visits)
            from result in Results(person).Index()
            select new[]
            {
                $"p{id}",
                $"{result.Index}",
                $"{person.Arm}",
                $"{result.Index % 2}",
                NumberText.Format(result.Item),
            };
        return new(Formula, ["id", "time", "arm", "cond", "y"], [.. rows], []);
    }

    /// <summary>The mean of max(y, 0), where y is normal with a standard deviation of 1.</summary>
    private static double AboveFloor(double mean) =>
        mean * Normal.CDF(0, 1, mean) + Normal.PDF(0, 1, mean);

    /// <summary>The mean of such a y, rounded to a scale from 1 to 5.</summary>
    private static double MeanRating(double mean) =>
        1 + Enumerable.Range(1, 4).Sum(rating => Normal.CDF(0, 1, mean - rating - 0.5));

    internal sealed class Person(Random random, int arm, int visits)
    {
        public Random Random => random;

        public int Arm => arm;

        /// <summary>Standard normal.</summary>
        public double Level { get; } = MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

        /// <summary>Lognormal, with a mean of 1.</summary>
        public double Size => Math.Exp(0.6 * Level - 0.18);

        public double Normal() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

        /// <summary>A gamma error with mean 0 and variance 1.</summary>
        public double Skewed(double shape = 2) =>
            (Gamma.Sample(random, shape, 1) - shape) / Math.Sqrt(shape);

        /// <param name="result">Given the time, and the condition, which alternates.</param>
        /// <param name="leaves">
        /// The chance that a visit is the last, given its time and result.
        /// </param>
        public IEnumerable<double> Each(
            Func<double, double, double> result,
            Func<double, double, double> leaves = null
        )
        {
            for (var time = 0; time < visits; time++)
            {
                var y = result(time, time % 2);
                yield return y;
                if (leaves is not null && random.NextDouble() < leaves(time, y))
                {
                    yield break;
                }
            }
        }
    }
}
