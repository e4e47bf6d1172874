using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// χ as a vector in which its posterior is roughly normal: ζ, and then each free parameter on its
/// scale.
/// </summary>
/// <remarks>
/// It is of a sampler's χ, whose ζ is not yet a <see cref="GroupCentring"/>'s. h is taken by its
/// log, which makes a straight line of the ridge on which h·g is constant.
/// </remarks>
internal sealed class Coordinates(ModelSpec model)
{
    private const double LeastDf = 2.001;

    public Parameter[] Free { get; } = [.. model.Parameters.Where(parameter => parameter.IsFree)];

    public int Count => model.FixedCount + Free.Length;

    public double[] Of(Population chi) =>
        [.. chi.Fixed, .. Free.Select(parameter => Place(parameter, parameter.Read(chi)))];

    public Population Shifted(Population chi, double[] shift)
    {
        var moved = chi with
        {
            Fixed = [.. chi.Fixed.Zip(shift, (value, change) => value + change)],
        };
        foreach (var (parameter, change) in Free.Zip(shift.Skip(model.FixedCount)))
        {
            var place = Place(parameter, parameter.Read(chi)) + change;
            var value =
                parameter == Parameters.InclusionRate
                    ? Math.Min(Math.Exp(place), parameter.High)
                    : parameter.FromScale(place);
            moved = parameter.Move!(
                moved,
                parameter == Parameters.Df ? Math.Max(value, LeastDf) : value
            );
        }

        return moved;
    }

    /// <summary>Of some draws, row by row.</summary>
    public double[][] Covariance(IReadOnlyList<Population> draws)
    {
        var points = draws.Select(Of).ToList();
        var mean = new double[Count];
        points.ForEach(point => Simd.AddScaled(mean, 1.0 / points.Count, point));
        var covariance = Array.ConvertAll(mean, _ => new double[Count]);
        foreach (var point in points)
        {
            Simd.AddScaled(point, -1, mean);
            for (var row = 0; row < covariance.Length; row++)
            {
                Simd.AddScaled(covariance[row], point[row] / points.Count, point);
            }
        }

        return covariance;
    }

    private static double Place(Parameter parameter, double value) =>
        parameter == Parameters.InclusionRate ? Math.Log(value) : parameter.ToScale(value);
}
