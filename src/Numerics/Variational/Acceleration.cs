namespace SparseLme.Numerics;

/// <summary>
/// SQUAREM (Varadhan and Roland, 2008): two plain steps show where EM is heading, and a third leaps along that path.
/// The loop undoes a leap that lowers the objective.
/// </summary>
[MemoryPackable]
internal sealed partial class Acceleration
{
    private const double Growth = 4;

    /// <summary>The χ of each iteration since the last leap.</summary>
    public List<Population> Path { get; set; } = [];

    public double MaxLength { get; set; } = Growth;

    /// <summary>The step of plain EM, which cannot lower the objective: where to go if bolder ones do.</summary>
    public Population? SafeStep { get; set; }

    /// <summary>
    /// Lengthens EM's step for a and b to about the one that it would take with σ² integrated out. EM treats each σ² as
    /// seen, though only a share of what is known of it comes from the individual's rows; when a is large, it barely moves.
    /// </summary>
    public static Population Lengthen(Population from, Population to, Sums sums, int individuals)
    {
        return to.WithVariances(
            Math.Clamp(
                Move(from.VarianceShape, to.VarianceShape, sums[Sum.OwnShareSquares]),
                Maximisation.MinShape,
                Population.MaxVarianceShape
            ),
            Move(from.ErrorVariance, to.ErrorVariance, sums[Sum.OwnShare])
        );

        double Move(double before, double after, double seen) =>
            after * Math.Exp(Math.Clamp(Math.Log(after / before) * (individuals / seen - 1), -0.3, 0.3));
    }

    /// <summary>The point at <paramref name="length"/> on the parabola through three; length 1 gives the newest.</summary>
    public static double Extrapolate(double older, double previous, double current, double length) =>
        older + length * (2 * (previous - older) + length * (current - 2 * previous + older));

    /// <summary>A leap beyond the next plain step, if one is due.</summary>
    public (Population Population, double Length)? Leap(Population next)
    {
        if (Path.Count < 2)
        {
            return null;
        }

        var (older, previous, current) = (Flatten(Path[^2]), Flatten(Path[^1]), Flatten(next));
        var (speed, bend) = (0.0, 0.0);
        for (var at = 0; at < current.Length; at++)
        {
            speed += Math.Pow(previous[at] - older[at], 2);
            bend += Math.Pow(current[at] - 2 * previous[at] + older[at], 2);
        }

        var length = Math.Min(Math.Sqrt(speed / bend), MaxLength);
        return length > 1
            ? (Restore([.. current.Select((value, at) => Extrapolate(older[at], previous[at], value, length))]), length)
            : null;
    }

    public void Landed(double length, bool isAccepted)
    {
        Path.Clear();
        MaxLength =
            !isAccepted ? Math.Max(length / Growth, 2)
            : length == MaxLength ? MaxLength * Growth
            : MaxLength;
    }

    private static double[] Flatten(Population population) =>
        [
            Math.Log(population.InterceptVariance),
            Math.Log(population.SlabVariance),
            Math.Log(population.VarianceShape),
            Math.Log(population.ErrorVariance),
            Special.Logit(population.InclusionRate),
            Math.Log(population.InclusionSum),
            population.Skewness,
            Math.Log(population.Df),
            .. population.Fixed,
        ];

    private static Population Restore(double[] values)
    {
        var population = new Population
        {
            Fixed = values[8..],
            InterceptVariance = Bounded(values[0], 1e-12, 1e15),
            SlabVariance = Bounded(values[1], Maximisation.MinSlabVariance, 1e15),
            Skewness = Math.Clamp(values[6], -Maximisation.MaxSkewness, Maximisation.MaxSkewness),
            Df = Bounded(values[7], Population.MinDf, Population.MaxDf),
        };
        return population
            .WithVariances(Bounded(values[2], Maximisation.MinShape, Population.MaxVarianceShape), Bounded(values[3], 0, 1e15))
            .WithInclusion(
                Math.Clamp(Special.Logistic(values[4]), Maximisation.MinRate, 1 - Maximisation.MinRate),
                Bounded(values[5], Maximisation.MinShape, Population.MaxInclusionSum)
            );

        static double Bounded(double log, double low, double high) => Math.Clamp(Math.Exp(log), low, high);
    }
}
