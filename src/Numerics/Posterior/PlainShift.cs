using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The shift that a fit of format 2 or 3 has stored. It moves each parameter by itself, on a scale
/// that its range suggests.
/// </summary>
internal static class PlainShift
{
    private const double LeastDf = 2.001;

    public static Population Apply(Population chi, Parameter[] members, double[] shift) =>
        members
            .Zip(shift[^members.Length..], (one, change) =>
                (one, value: Shifted(one, one.Read(chi), change))
            )
            .Aggregate(
                chi with
                {
                    Fixed = Simd.Plus(chi.Fixed, 1, shift.AsSpan(..^members.Length)),
                },
                (moved, next) => next.one.Move(moved, next.value)
            );

    private static double Shifted(Parameter one, double value, double change) =>
        one.Transform switch
        {
            BoundedTransform { Low: -1 } => Math.Tanh(Math.Atanh(value) + change),
            BoundedTransform { High: 1 } when one != Parameters.InclusionRate => Special.Logistic(
                Special.Logit(value) + change
            ),
            BoundedTransform => Math.Clamp(
                value * Math.Exp(change),
                one == Parameters.Df ? LeastDf : one.Low,
                one.High
            ),
            _ => value + change,
        };
}
