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

    // For each state, the rows that have it, in its order.
    private readonly (int Row, double Place)[][] _along;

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
            Locations[row] = Array.ConvertAll(draws, draw => trajectory.Locations[draw]);
            Scales[row] = Array.ConvertAll(draws, draw => rowScales[draw]);
            leans[row] = Array.ConvertAll(draws, draw => trajectory.Leans[draw]);
        }

        int[] dead =
        [
            .. Enumerable
                .Range(0, Model.Own.SelectableCount)
                .Where(column => trajectory.IsDead(column) && columns.Any(row => row[column] != 0)),
        ];
        _columns = Array.ConvertAll(columns, row => Array.ConvertAll(dead, column => row[column]));
        _along = Array.ConvertAll(Model.Own.States, term =>
            rows.Map(stored => Model.Own.PlaceOf(stored, term.Index))
                .Index()
                .Where(row => !double.IsNaN(row.Item))
                .OrderBy(row => row.Item)
                .ToArray()
        );
        foreach (var (at, draw) in draws.Index())
        {
            var chi = trajectory.Population.Draws[draw];
            var random = new RandomStream(seed, owner, at);
            var sigma =
                trajectory.IsAverage ? Model.MeanSigma(chi)
                : trajectory.IsNew ? Model.DrawSigma(chi, random)
                : trajectory.Sigmas[draw];
            var open = trajectory.IsAverage ? new double[rows.Count] : OpenPart(draw, random);
            foreach (var row in all)
            {
                Scales[row][at] *= sigma;
                Locations[row][at] +=
                    sigma * open[row] + (sigma - chi.SigmaCentre) * leans[row][at];
                for (var factor = 0; factor < Model.Shared.Counts.Length; factor++)
                {
                    var stored = rows.SelectableRow(row);
                    Locations[row][at] +=
                        Model.Shared.Factors[factor].LevelOf(stored) == GroupsTerm.Unseen
                            ? UnseenPart(
                                factor,
                                draw,
                                stored,
                                new(seed, levelOwner(row, factor), at)
                            )
                            : 0;
                }
            }
        }
    }

    /// <summary>For each row, its draws.</summary>
    public double[][] Locations { get; }

    /// <summary>σs, likewise.</summary>
    public double[][] Scales { get; }

    private ModelSpec Model => _trajectory.Population.Model;

    /// <summary>What a new level adds to a row. Rows that share it have equal streams.</summary>
    private double UnseenPart(
        int factor,
        int draw,
        ReadOnlySpan<double> stored,
        RandomStream random
    )
    {
        var loadings = Model.Shared.Factors[factor].LoadingsOf(stored);
        Span<double> effects = stackalloc double[loadings.Length];
        _trajectory.Population.LevelCovariances[factor][draw].Draw(effects, random);
        return Simd.Dot(loadings, effects);
    }

    /// <summary>Each row's, in units of σ.</summary>
    private double[] OpenPart(int draw, RandomStream random)
    {
        var chi = _trajectory.Population.Draws[draw];
        var covariance = _trajectory.Population.Covariances[draw];
        var effects = new double[covariance.Size];
        covariance.Draw(_trajectory.IsNew ? effects : [], random);
        var coefficients = new double[_columns[0].Length];
        var rate = random.Beta(
            _trajectory.InclusionCounts[draw].A,
            _trajectory.InclusionCounts[draw].B
        );
        for (var column = 0; column < coefficients.Length; column++)
        {
            coefficients[column] =
                random.Uniform() < rate ? Math.Sqrt(chi.SlabVariance) * random.Normal() : 0;
        }

        double[] open =
        [
            .. _columns.Select(
                (columns, row) =>
                    effects[0]
                    + Simd.Dot(Model.Own.SlopesOf(_rows.SelectableRow(row)), effects.AsSpan(1))
                    + Simd.Dot(columns, coefficients)
            ),
        ];
        foreach (var term in Model.Own.States)
        {
            AddState(open, term, chi, random);
        }
        return open;
    }

    /// <summary>
    /// A state about its mean given the nodes: from each row to the next, a bridge that ends at
    /// zero at the next node.
    /// </summary>
    private void AddState(double[] open, StateTerm term, Population chi, RandomStream random)
    {
        var nodes = _trajectory.Nodes;
        var next = 0;
        var last = double.NegativeInfinity;
        var value = 0.0;
        foreach (var (row, place) in _along[term.Index])
        {
            for (; next < nodes.Length && nodes[next] <= place; next++)
            {
                last = nodes[next];
                value = 0;
            }

            var onward =
                next < nodes.Length ? term.Between(place, nodes[next], chi) : Transition.ToNowhere;
            var (ofLast, _, variance) = term.Between(last, place, chi).Bridge(onward);
            value = variance > 0 ? ofLast * value + random.Normal(Math.Sqrt(variance)) : value;
            last = place;
            open[row] += term.Law.Loading(place) * value;
        }
    }
}
