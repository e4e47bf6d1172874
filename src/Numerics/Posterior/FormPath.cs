using System.Numerics.Tensors;
using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// One individual's form at any point, in each draw: a bridge between the nodes on either side, or
/// the prior far from both.
/// </summary>
internal sealed class FormPath
{
    // Any nearer to a node, and the weights of a bridge would be lost to rounding.
    private const double Touching = 1e-9;

    private readonly PopulationPosterior _population;
    private readonly double[] _nodes;
    private readonly double[][] _draws;
    private readonly double[] _corrections;
    private readonly double[] _before;
    private readonly double[] _after;
    private readonly double[] _none;

    /// <param name="unselected">Null, with no nodes, for a new individual.</param>
    public FormPath(PopulationPosterior population, double[] nodes, IndividualPosterior? unselected)
    {
        var first = population.Model.SlopeCount;
        _population = population;
        _nodes = nodes;
        _draws = [.. nodes.Select((_, node) => unselected!.DrawsOf(first + node))];

        // The mean over all sweeps is better than that of the kept draws.
        _corrections =
        [
            .. _draws.Select(
                (draws, node) =>
                    unselected!.Mean(first + node) - TensorPrimitives.Average<double>(draws)
            ),
        ];
        _before = new double[population.Draws.Length];
        _after = new double[_before.Length];
        _none = new double[_before.Length];
    }

    /// <summary>
    /// Adds the form's mean in each draw, and its variance about that in units of σ². Returns its
    /// posterior mean.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Add(double place, Span<double> locations, Span<double> variances)
    {
        var next =
            Array.BinarySearch(_nodes, place - Touching) is var found && found < 0 ? ~found : found;
        if (next < _nodes.Length && _nodes[next] <= place + Touching)
        {
            Simd.AddScaled(locations, 1, _draws[next]);
            return TensorPrimitives.Average<double>(_draws[next]) + _corrections[next];
        }

        var (before, beforeCorrection) = Neighbour(next - 1, place, _before);
        var (after, afterCorrection) = Neighbour(next, place, _after);
        var fadingVariances = _population.FadingVariances;
        var total = 0.0;
        for (var draw = 0; draw < before.Length; draw++)
        {
            var lostBefore = 1 - _before[draw] * _before[draw];
            var lostAfter = 1 - _after[draw] * _after[draw];
            var perLost = 1 / (lostBefore + lostAfter - lostBefore * lostAfter);
            var fromBefore = _before[draw] * lostAfter * perLost;
            var fromAfter = _after[draw] * lostBefore * perLost;
            var mean = fromBefore * before[draw] + fromAfter * after[draw];
            locations[draw] += mean;
            variances[draw] += fadingVariances[draw] * lostBefore * lostAfter * perLost;
            total += mean + fromBefore * beforeCorrection + fromAfter * afterCorrection;
        }

        return total / before.Length;
    }

    /// <summary>
    /// A node's draws and their correction, with the share of each that is left at a place.
    /// </summary>
    private (double[] Draws, double Correction) Neighbour(int node, double place, double[] shares)
    {
        if (node < 0 || node == _nodes.Length)
        {
            Array.Clear(shares);
            return (_none, 0);
        }

        Simd.SetScaled(shares, -Math.Abs(place - _nodes[node]), _population.FadingRates);
        TensorPrimitives.Exp<double>(shares, shares);
        return (_draws[node], _corrections[node]);
    }
}
