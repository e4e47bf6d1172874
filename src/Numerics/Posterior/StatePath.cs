using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// One state of one individual at any place, in each draw: a bridge between the nodes on either
/// side, or the prior far from both.
/// </summary>
internal sealed class StatePath
{
    // Any nearer to a node, and the weights of a bridge would be lost to rounding.
    private const double Touching = 1e-9;

    private readonly StateLaw _law;
    private readonly double[] _nodes;
    private readonly (double[] Variances, double[] Lengths) _parameters;
    private readonly Node[] _values;
    private readonly Node _none;
    private readonly double[][] _steps;

    /// <param name="unselected">Null, with no nodes, for a new individual.</param>
    public StatePath(
        PopulationPosterior population,
        StateTerm term,
        double[] nodes,
        IndividualPosterior? unselected
    )
    {
        _law = term.Law;
        _nodes = nodes;
        _parameters = population.StateDraws[term.Index];
        _values =
        [
            .. Enumerable
                .Range(population.Model.Own.SlopeCount + term.Index * nodes.Length, nodes.Length)
                .Select(NodeAt),
        ];
        _none = new(new double[population.Draws.Length], 0);
        _steps = Arrays.Of(4, _ => new double[population.Draws.Length]);

        Node NodeAt(int column)
        {
            var draws = unselected!.DrawsOf(column);
            return new(draws, unselected.Mean(column) - Simd.Mean(draws));
        }
    }

    /// <summary>
    /// Adds the mean of a row's part in each draw, and its variance about that in units of σ².
    /// Returns its posterior mean.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public double Add(double place, Span<double> locations, Span<double> variances)
    {
        var loading = _law.Loading(place);
        var found = Array.BinarySearch(_nodes, place - Touching);
        var next = found < 0 ? ~found : found;
        var hasNext = next < _nodes.Length;
        if (hasNext && _nodes[next] <= place + Touching)
        {
            Simd.AddScaled(locations, loading, _values[next].Draws);
            return loading * (Simd.Mean(_values[next].Draws) + _values[next].Correction);
        }

        var before = next > 0 ? _values[next - 1] : _none;
        var after = hasNext ? _values[next] : _none;
        var (decayTo, freshTo) = Step(
            next > 0 ? _nodes[next - 1] : double.NegativeInfinity,
            place,
            0
        );
        var (decayOn, freshOn) = hasNext ? Step(place, _nodes[next], 2) : default;
        var total = 0.0;
        for (var draw = 0; draw < locations.Length; draw++)
        {
            var onward = hasNext ? new(decayOn[draw], freshOn[draw]) : Transition.ToNowhere;
            var (ofBefore, ofAfter, variance) = new Transition(decayTo[draw], freshTo[draw]).Bridge(
                onward
            );
            var mean = ofBefore * before.Draws[draw] + ofAfter * after.Draws[draw];
            locations[draw] += loading * mean;
            variances[draw] += loading * loading * variance;
            total += mean + ofBefore * before.Correction + ofAfter * after.Correction;
        }

        return loading * total / locations.Length;
    }

    private (double[] Decays, double[] Fresh) Step(double from, double to, int buffer)
    {
        _law.Between(
            from,
            to,
            _parameters.Variances,
            _parameters.Lengths,
            _steps[buffer],
            _steps[buffer + 1]
        );
        return (_steps[buffer], _steps[buffer + 1]);
    }

    /// <param name="Correction">
    /// The running mean less that of the kept draws, which is rougher.
    /// </param>
    private sealed record Node(double[] Draws, double Correction);
}
