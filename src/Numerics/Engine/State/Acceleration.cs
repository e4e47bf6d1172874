using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Engine;

/// <summary>
/// SQUAREM (Varadhan and Roland, 2008): two plain steps show where EM is heading, and a third leaps
/// along that path. The loop undoes a leap that lowers the objective.
/// </summary>
[MemoryPackable]
internal sealed partial class Acceleration
{
    private const double Growth = 4;

    /// <summary>The χ of each iteration since the last leap.</summary>
    public List<Population> Path { get; set; } = [];

    public double MaxLength { get; set; } = Growth;

    /// <summary>
    /// The step of plain EM, which cannot lower the objective: where to go if bolder ones do.
    /// </summary>
    public Population? SafeStep { get; set; }

    /// <summary>
    /// The point at <paramref name="length"/> on the parabola through three; length 1 gives the
    /// newest.
    /// </summary>
    public static double Extrapolate(
        double older,
        double previous,
        double current,
        double length
    ) => older + length * (2 * (previous - older) + length * (current - 2 * previous + older));

    /// <summary>A leap beyond the next plain step, if one is due.</summary>
    public (Population Population, double Length)? Leap(Population next)
    {
        if (Path.Count < 2)
        {
            return null;
        }

        var older = Flatten(Path[^2]);
        var previous = Flatten(Path[^1]);
        var current = Flatten(next);
        var speed = 0.0;
        var bend = 0.0;
        for (var at = 0; at < current.Length; at++)
        {
            speed += Math.Pow(previous[at] - older[at], 2);
            bend += Math.Pow(current[at] - 2 * previous[at] + older[at], 2);
        }

        var length = Math.Min(Math.Sqrt(speed / bend), MaxLength);
        return length > 1
            ? (
                Restore([
                    .. current.Select(
                        (value, at) => Extrapolate(older[at], previous[at], value, length)
                    ),
                ]),
                length
            )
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
        [.. Parameters.Free.Select(one => one.ToScale(one.Read(population))), .. population.Fixed];

    private static Population Restore(double[] places)
    {
        // With a₁ + b₁ = 1 and b/a = 1 to begin with, each move leaves the earlier ones exactly as
        // they were set.
        var population = new Population { Fixed = places[Parameters.Free.Count..] }
            .WithVariances(1, 1)
            .WithInclusion(0.5, 1);
        foreach (var (parameter, place) in Parameters.Free.Zip(places))
        {
            population = parameter.Move!(population, parameter.FromScale(place));
        }

        return population;
    }
}
