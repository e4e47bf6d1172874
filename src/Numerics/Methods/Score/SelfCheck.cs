using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Under the posterior, minus the covariance of each parameter with its gradient is 1. A chain that
/// is too wide or too narrow gives the ratio of the variances instead, which is its temperature.
/// </summary>
internal static class SelfCheck
{
    private const int BatchSweeps = 50;
    private const int LeastBatches = 6;

    // A temperature of 1.3 is a standard deviation that is 14% too large.
    private const double Tolerance = 0.3;
    private const double StandardErrors = 3;

    // The chance that noise alone takes any of the parameters that many errors from 1.
    private const double FalseAlarms = 0.05;
    private const double MostClipped = 0.01;

    // With this sd in its log, a posterior spans orders of magnitude and is far from the normal one
    // that the score expects.
    private const double LooseLogSlab = 1.5;

    /// <summary>
    /// Whether the data hardly fix g. Its temperature is then right, and yet the score misses its
    /// upper tail.
    /// </summary>
    public static bool HasLooseSlab(ModelSpec model, IEnumerable<Population> draws) =>
        model.Own.SelectableCount > 0
        && draws.Select(chi => Math.Log(chi.SlabVariance)).StandardDeviation() > LooseLogSlab;

    /// <param name="sweep">Its number after warm-up.</param>
    public static void Add(LangevinState state, int sweep, double[] point, double[] gradient)
    {
        if (sweep / BatchSweeps == state.Batches.Count)
        {
            state.Batches.Add(new double[3 * point.Length]);
        }

        for (var member = 0; member < point.Length; member++)
        {
            Simd.AddScaled(
                state.Batches[^1].AsSpan(3 * member),
                1.0 / BatchSweeps,
                [point[member], gradient[member], point[member] * gradient[member]]
            );
        }
    }

    /// <summary>
    /// The temperature of one member of the vector, and its standard error by batches.
    /// </summary>
    public static (double Mean, double Error) Temperature(
        IEnumerable<LangevinState> chains,
        int sweeps,
        int member
    )
    {
        var batches = chains
            .SelectMany(chain => chain.Batches.Take(sweeps / BatchSweeps))
            .Where(sums => double.IsFinite(sums[0]))
            .Select(sums =>
                (
                    Place: sums[3 * member],
                    Gradient: sums[3 * member + 1],
                    Product: sums[3 * member + 2]
                )
            )
            .ToList();
        if (batches.Count < LeastBatches)
        {
            return (double.NaN, double.NaN);
        }

        var mean = batches.Average(batch => batch.Place);
        var (temperature, deviation) = batches
            .Select(batch => mean * batch.Gradient - batch.Product)
            .MeanStandardDeviation();
        return (temperature, deviation / Math.Sqrt(batches.Count));
    }

    /// <summary>Why the draws cannot be trusted, or null.</summary>
    /// <param name="hasMixed">
    /// Whether a parameter has had time to show its whole spread, without which it looks cold.
    /// </param>
    public static string? Doubt(
        LangevinState[] chains,
        int sweeps,
        Parameter[] members,
        Func<Parameter, bool> hasMixed
    )
    {
        if (chains.Sum(chain => chain.Clipped) > MostClipped * sweeps * chains.Length + 1)
        {
            return "its steps were unstable";
        }

        // Few batches give a rough error, and among many parameters some would pass it by chance.
        var batches = Math.Max(chains.Length * (sweeps / BatchSweeps), LeastBatches);
        var errors = Math.Max(
            StandardErrors,
            StudentT.InvCDF(0, 1, batches - 1, 1 - FalseAlarms / members.Length)
        );
        foreach (var (member, parameter) in members.Index())
        {
            var (temperature, error) = Temperature(chains, sweeps, member);
            var margin = Tolerance + errors * error;
            if (temperature > 1 + margin || (temperature < 1 - margin && hasMixed(parameter)))
            {
                return $"its draws of {parameter.Name} were too {(temperature > 1 ? "widely" : "narrowly")} spread";
            }
        }

        return null;
    }
}
