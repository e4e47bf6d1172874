using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Posterior;

/// <summary>
/// Draws of the locations and error scales of one individual's rows. What a kept draw leaves open
/// is simulated once for all the rows, so that they are correlated as the model says.
/// </summary>
internal sealed class JointDraws
{
    private readonly Trajectory _trajectory;
    private readonly Observations _rows;

    // For each row, its values in the dead columns that any of the rows has.
    private readonly double[][] _columns;

    private readonly StateStep[][] _paths;

    // Scratch for one draw.
    private readonly double[] _open;
    private readonly double[] _effects;
    private readonly double[] _coefficients;

    /// <param name="draws">The kept draw that each is to start from.</param>
    /// <param name="levelOwner">
    /// Names the stream of a row's unseen level of a factor, which other individuals may share.
    /// </param>
    public JointDraws(
        Trajectory trajectory,
        Observations rows,
        int[] draws,
        long seed,
        ulong owner,
        Func<int, int, ulong> levelOwner
    )
    {
        var all = Enumerable.Range(0, rows.Count).ToArray();
        _trajectory = trajectory;
        _rows = rows;
        var columns = Array.ConvertAll(all, _ => new double[Model.Own.SelectableCount]);
        Locations = new double[rows.Count][];
        Scales = new double[rows.Count][];
        var leans = new double[rows.Count][];
        var rowScales = new double[trajectory.Population.Draws.Length];
        foreach (var row in all)
        {
            trajectory.Population.SetRowScales(
                rows.FixedRow(row),
                rows.SelectableRow(row),
                rowScales
            );
            trajectory.At(rows.FixedRow(row), rows.SelectableRow(row));
            Model.Own.Expand(rows.SelectableRow(row), columns[row]);
            Locations[row] = Pick(trajectory.Locations, draws);
            Scales[row] = Pick(rowScales, draws);
            leans[row] = [.. trajectory.Leans];
        }

        int[] dead =
        [
            .. Enumerable
                .Range(0, Model.Own.SelectableCount)
                .Where(column => trajectory.IsDead(column) && columns.Any(row => row[column] != 0)),
        ];
        _columns = Array.ConvertAll(columns, row => Array.ConvertAll(dead, column => row[column]));
        _paths = Array.ConvertAll(Model.Own.States, PathOf);
        _open = new double[rows.Count];
        _effects = new double[Model.Own.SlopeCount + 1];
        _coefficients = new double[dead.Length];

        AddOwnPart(draws, leans, seed, owner);
        foreach (var (index, factor) in Model.Shared.Factors.Index())
        {
            foreach (
                var row in all.Where(row =>
                    factor.LevelOf(rows.SelectableRow(row)) == GroupsTerm.Unseen
                )
            )
            {
                AddUnseenLevel(row, index, draws, seed, levelOwner(row, index));
            }
        }
    }

    /// <summary>For each row, its draws.</summary>
    public double[][] Locations { get; }

    /// <summary>σs, likewise.</summary>
    public double[][] Scales { get; }

    private ModelSpec Model => _trajectory.Population.Model;

    [MethodImpl(Simd.Hot)]
    private static double[] Pick(double[] kept, int[] draws)
    {
        var values = new double[draws.Length];
        for (var at = 0; at < values.Length; at++)
        {
            values[at] = kept[draws[at]];
        }

        return values;
    }

    /// <param name="leans">For each row, its <see cref="Trajectory.Leans"/>.</param>
    [MethodImpl(Simd.Hot)]
    private void AddOwnPart(int[] draws, double[][] leans, long seed, ulong owner)
    {
        var random = new RandomStream(seed, owner, 0);
        var centre = 0.0;
        for (var at = 0; at < draws.Length; at++)
        {
            var draw = draws[at];
            var chi = _trajectory.Population.Draws[draw];
            if (at == 0 || draw != draws[at - 1])
            {
                centre = chi.SigmaCentre;
                SetBridges(chi);
            }

            var sigma = _trajectory is { IsNew: true, IsAverage: false }
                ? Model.DrawSigma(chi, random)
                : _trajectory.Sigmas[draw];
            if (!_trajectory.IsAverage)
            {
                DrawOpenPart(draw, random);
            }

            for (var row = 0; row < _open.Length; row++)
            {
                Scales[row][at] *= sigma;
                Locations[row][at] += sigma * _open[row] + (sigma - centre) * leans[row][draw];
            }
        }
    }

    /// <summary>Rows that share a new level have equal streams.</summary>
    [MethodImpl(Simd.Hot)]
    private void AddUnseenLevel(int row, int factor, int[] draws, long seed, ulong owner)
    {
        var random = new RandomStream(seed, owner, 0);
        var loadings = Model.Shared.Factors[factor].LoadingsOf(_rows.SelectableRow(row));
        var covariances = _trajectory.Population.LevelCovariances[factor];
        Span<double> effects = stackalloc double[loadings.Length];
        for (var at = 0; at < draws.Length; at++)
        {
            covariances[draws[at]].Draw(effects, random);
            Locations[row][at] += Simd.Dot(loadings, effects);
        }
    }

    /// <summary>Each row's, in units of σ.</summary>
    [MethodImpl(Simd.Hot)]
    private void DrawOpenPart(int draw, RandomStream random)
    {
        if (_trajectory.IsNew)
        {
            _trajectory.Population.Covariances[draw].Draw(_effects, random);
        }

        var (a, b) = _trajectory.InclusionCounts[draw];
        var slab = Math.Sqrt(_trajectory.Population.Draws[draw].SlabVariance);
        for (var column = 0; column < _coefficients.Length; column++)
        {
            // Pólya's urn, which has the individual's inclusion rate integrated out.
            var isIncluded = random.Uniform() * (a + b) < a;
            (a, b) = isIncluded ? (a + 1, b) : (a, b + 1);
            _coefficients[column] = isIncluded ? slab * random.Normal() : 0;
        }

        for (var row = 0; row < _open.Length; row++)
        {
            _open[row] =
                _effects[0]
                + Simd.Dot(Model.Own.SlopesOf(_rows.SelectableRow(row)), _effects.AsSpan(1))
                + Simd.Dot(_columns[row], _coefficients);
        }

        foreach (var path in _paths)
        {
            var value = 0.0;
            foreach (var step in path)
            {
                value = step.OfLast * value + random.Normal(step.Deviation);
                _open[step.Row] += step.Loading * value;
            }
        }
    }

    /// <summary>The rows that have a state, in its order.</summary>
    private StateStep[] PathOf(StateTerm term)
    {
        var nodes = _trajectory.Nodes;
        var along = _rows
            .Map(stored => Model.Own.PlaceOf(stored, term.Index))
            .Index()
            .Where(row => !double.IsNaN(row.Item))
            .OrderBy(row => row.Item);
        var path = new List<StateStep>();
        var next = 0;
        var last = double.NegativeInfinity;
        foreach (var (row, place) in along)
        {
            var followsNode = next < nodes.Length && nodes[next] <= place;
            while (next < nodes.Length && nodes[next] <= place)
            {
                last = nodes[next++];
            }

            path.Add(
                new(
                    row,
                    term.Law.Loading(place),
                    last,
                    followsNode,
                    place,
                    next < nodes.Length ? nodes[next] : null
                )
            );
            last = place;
        }

        return [.. path];
    }

    private void SetBridges(Population chi)
    {
        foreach (var term in Model.Own.States)
        {
            foreach (var step in _paths[term.Index])
            {
                var onward = step.NextNode is { } node
                    ? term.Between(step.Place, node, chi)
                    : Transition.ToNowhere;
                var (ofLast, _, variance) = term.Between(step.Last, step.Place, chi).Bridge(onward);
                step.OfLast =
                    step.FollowsNode ? 0
                    : variance > 0 ? ofLast
                    : 1;
                step.Deviation = variance > 0 ? Math.Sqrt(variance) : 0;
            }
        }
    }

    /// <summary>
    /// A state about its mean given the nodes: from the last row or node to a row, on a bridge that
    /// ends at zero at the next node.
    /// </summary>
    private sealed record StateStep(
        int Row,
        double Loading,
        double Last,
        bool FollowsNode,
        double Place,
        double? NextNode
    )
    {
        public double OfLast { get; set; }

        public double Deviation { get; set; }
    }
}
