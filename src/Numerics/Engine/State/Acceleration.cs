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
    public (Population Population, double Length)? Leap(Population next, ParameterVector vector)
    {
        if (Path.Count < 2)
        {
            return null;
        }

        var older = vector.Of(Path[^2]);
        var previous = vector.Of(Path[^1]);
        var current = vector.Of(next);
        var speed = Simd.Plus(previous, -1, older);
        var bend = Simd.Plus(Simd.Plus(current, -1, previous), -1, speed);
        var length = Math.Min(Math.Sqrt(Simd.Dot(speed, speed) / Simd.Dot(bend, bend)), MaxLength);
        if (!(length > 1))
        {
            return null;
        }

        double[] step =
        [
            .. current.Select(
                (place, at) => Extrapolate(older[at], previous[at], place, length) - place
            ),
        ];
        var leap = vector.Members.Aggregate(vector.Shifted(next, step), (chi, one) =>
            one.Move(chi, Math.Clamp(one.Read(chi), one.Low, one.High))
        );
        return (leap, length);
    }

    public void Landed(double length, bool isAccepted)
    {
        Path.Clear();
        MaxLength =
            !isAccepted ? Math.Max(length / Growth, 2)
            : length == MaxLength ? MaxLength * Growth
            : MaxLength;
    }
}
