using MathNet.Numerics.Distributions;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// The share of the population whose excess at a row is below an individual's. Given its σ and its
/// selection, a new individual's excess is normal, so only those are drawn. One thread at a time
/// may use it.
/// </summary>
internal sealed class Centiles
{
    private readonly Trajectory _stranger;
    private readonly double[] _sigmas;

    // For each selectable column, in each draw: g if it is selected, and otherwise 0.
    private readonly double[][] _slabs;

    public Centiles(PopulationPosterior population)
    {
        var model = population.Model;
        var random = new RandomStream(model.Seed, 0, 0);
        var rates = Array.ConvertAll(population.Draws, chi =>
            random.Beta(chi.InclusionA, chi.InclusionB)
        );
        _stranger = new(population, null);
        _sigmas = Array.ConvertAll(population.Draws, chi => model.DrawSigma(chi, random));
        _slabs = Arrays.Of(model.Own.SelectableCount, _ =>
            population
                .Draws.Zip(rates, (chi, rate) => random.Uniform() < rate ? chi.SlabVariance : 0)
                .ToArray()
        );
    }

    private Centiles(Centiles other) =>
        (_stranger, _sigmas, _slabs) = (
            new(other._stranger.Population, null),
            other._sigmas,
            other._slabs
        );

    /// <summary>It shares the draws, which cost far more than a centile does.</summary>
    public Centiles ForAnotherThread() => new(this);

    /// <summary>Averaged over a normal posterior of the individual's own excess.</summary>
    [MethodImpl(Simd.Hot)]
    public double At(ReadOnlySpan<double> stored, double excess, double deviation)
    {
        _stranger.Excess(stored, withForm: true);
        double[] variances = [.. _stranger.OpenVariances];
        foreach (var (column, square) in _stranger.DeadSquares.Index())
        {
            Simd.AddScaled(variances, square, _slabs[column]);
        }

        var population = _stranger.Population;
        var total = 0.0;
        for (var draw = 0; draw < variances.Length; draw++)
        {
            var sigma = _sigmas[draw];
            var mean =
                sigma * population.Laws[draw].Mean
                - population.ErrorMeans[draw]
                + (sigma - population.Draws[draw].SigmaCentre) * _stranger.Leans[draw];
            total += Normal.CDF(
                mean,
                Math.Sqrt(sigma * sigma * variances[draw] + deviation * deviation),
                excess
            );
        }

        return total / variances.Length;
    }
}
