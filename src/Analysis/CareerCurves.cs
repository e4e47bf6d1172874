namespace SparseLme.Analysis;

/// <summary>
/// The careers of some individuals, with what the checks need from the same pass over their
/// records. Each career rests on its own rows and the fit alone, so it is the same whoever else is
/// asked for.
/// </summary>
internal sealed class CareerCurves
{
    private const int GridPoints = 101;
    private const int ForecastPoints = 15;

    private readonly StoredFit _fit;
    private readonly TypicalRow _typical;
    private readonly ErrorCdf _lastCdf;
    private readonly bool _withCentiles;

    public CareerCurves(StoredFit fit, IReadOnlyList<Member> members, bool withCentiles = true)
    {
        _fit = fit;
        _withCentiles = withCentiles;
        _typical = fit.Typical;
        _lastCdf = new(fit.Population.Laws[^1]);
        Individuals = fit.Map(members, fit.Load);
        Inputs = _typical.Read([.. Individuals.SelectMany(individual => individual.Rows.Cells)]);

        var spans = new List<(StoredIndividual Individual, int First, int Count)>();
        foreach (var individual in Individuals)
        {
            spans.Add(
                (
                    individual,
                    spans is [.., var last] ? last.First + last.Count : 0,
                    individual.Rows.Numbers.Length
                )
            );
        }

        var parts = fit.Map(spans, span =>
            Follow(span.Individual, Inputs.Take([.. Enumerable.Range(span.First, span.Count)]))
        );
        Careers = [.. parts.Select(part => part.Career)];
        Residuals = [.. parts.SelectMany(part => part.Residuals)];
    }

    public StoredIndividual[] Individuals { get; }

    /// <summary>Those of all their rows, in the order of the individuals.</summary>
    public Inputs Inputs { get; }

    public string Response => _fit.Snapshot.Design.MeanName;

    /// <summary>Null unless the curves are of the chance of a success, on its scale.</summary>
    public Link? Link =>
        _fit.Model.Row.Outcome is { IsOrdinal: false } outcome ? outcome.Link : null;

    public string AxisLabel => _typical.Axis ?? "result number";

    public Career[] Careers { get; }

    /// <summary>
    /// Standardised errors under the last posterior draw. Unlike those about the posterior mean,
    /// they are not shrunk.
    /// </summary>
    public double[] Residuals { get; }

    private static IEnumerable<double> Ranks(long[] numbers)
    {
        long[] sorted = [.. numbers.Order()];
        return numbers.Select(number => Array.BinarySearch(sorted, number) + 1.0);
    }

    /// <summary>
    /// A listed row gets the error that has the same rank in the whole law as it has among those
    /// that make the list. An interval gets a draw. An outcome gets the normal score of a rank drawn
    /// among its ties (Dunn and Smyth, 1996).
    /// </summary>
    private double Residual(Observations rows, int row, double location, double scale)
    {
        const double LeastTail = 1e-7;

        var error = (rows.Response[row] - location) / scale;
        var random = new RandomStream(
            _fit.Model.Seed,
            BitConverter.DoubleToUInt64Bits(location),
            row
        );
        if (_fit.Model.Row.Outcome is not null)
        {
            var law = _fit.Model.Row.OutcomeLaw(_fit.Population.Draws[^1]);
            var outcome = _fit.Model.Row.OutcomeOf(rows.SelectableRow(row), rows.Response[row]);
            var rank =
                law.Cdf(outcome, location)
                - random.Uniform() * Math.Exp(law.LogProbability(outcome, location));
            return MathNet.Numerics.Distributions.Normal.InvCDF(
                0,
                1,
                Math.Clamp(rank, LeastTail, 1 - LeastTail)
            );
        }

        if (_fit.Model.Row.IntervalOf(rows.SelectableRow(row)) is { IsPoint: false } interval)
        {
            return _fit
                .Population.Laws[^1]
                .DrawWithin(interval.Standardised(error * scale, scale), random);
        }

        if (_fit.Model.Row.Bound is not { Side: var side })
        {
            return error;
        }

        var tail = _fit.Population.Laws[^1].TailTable(side);
        var share = Math.Exp(
            tail.At(error)
                - tail.At((_fit.Model.Row.BoundOf(rows.SelectableRow(row)) - location) / scale)
        );
        return _lastCdf.Quantile(
            Math.Clamp(side > 0 ? 1 - share : share, LeastTail, 1 - LeastTail)
        );
    }

    /// <summary>
    /// The part of a grid over the axis that covers some places, in order, and a forecast. Updates
    /// may have gone beyond the fitted range.
    /// </summary>
    private double[] GridOver(double[] places)
    {
        var (low, _, high) = _typical.Axis is { } axis
            ? _typical.RangeOf(axis)
            : new ValueRange(1, 1, 2);
        var grid = MathNet.Numerics.Generate.LinearSpaced(
            GridPoints,
            Math.Min(low, places[0]),
            Math.Max(high, places[^1])
        );
        var start = Math.Max(grid.Count(value => value <= places[0]) - 1, 0);
        var end = Math.Min(
            grid.Count(value => value < places[^1]) + 1 + ForecastPoints,
            grid.Length
        );
        return grid[start..end];
    }

    private (Career Career, double[] Residuals) Follow(StoredIndividual individual, Inputs inputs)
    {
        var rows = individual.Rows.Observations;
        var units = _fit.Units;
        var population = _fit.Population;
        var trajectory = _fit.TrajectoryOf(individual);
        var typical = _typical.Of(individual.Rows.Id, inputs);
        var places = typical.Axis is { } axis
            ? inputs.Numbers[axis]
            : [.. Ranks(individual.Rows.Numbers)];
        int[] order = [.. Enumerable.Range(0, rows.Count).OrderBy(row => places[row])];
        var x = Array.ConvertAll(order, row => places[row]);
        var grid = GridOver(x);

        // The typical row at each point of the grid, and then at each result's place.
        var held = typical.Along(typical.Axis, [.. grid, .. places]);
        var points = Enumerable.Range(0, grid.Length).ToArray();
        var populationDraws = new double[population.Draws.Length];
        var unseenLevels = new double[population.Draws.Length];
        var curve = Array.ConvertAll(points, ExcessAt);
        var lasting = Array.ConvertAll(_fit.Model.Own.States is [] ? [] : points, point =>
            trajectory.Excess(held.SelectableRow(point), withForm: false)
        );
        var means = new RowMeans(population, individual.Own);
        var centiles = _withCentiles ? new Centiles(population) : null;
        var career = new Career
        {
            Id = individual.Rows.Id,
            Held = typical.HeldWhile(typical.Axis),
            X = x,
            Results = Array.ConvertAll(order, row =>
                units.ResponseFromWorking(
                    _fit.Model.Row.Observed(rows.SelectableRow(row), rows.Response[row])
                )
            ),
            Adjusted = Array.ConvertAll(order, row =>
                _fit.Model.Row.Outcome is null ? AdjustedResult(row) : double.NaN
            ),
            Marks = _fit.Model.Row.Bound is { } mark
                ? Array.ConvertAll(order, row => MarkOf(mark, rows.SelectableRow(row)))
                : [],
            Grid = grid,
            Population = Array.ConvertAll(points, PopulationAt),
            Error = Array.ConvertAll(curve, point => units.ResponseScale * point.TotalDeviation),
            Excess = Array.ConvertAll(curve, point => units.ResponseScale * point.Mean),
            ExcessError = Array.ConvertAll(curve, point => units.ResponseScale * point.Deviation),
            Centile = centiles is null
                ? []
                : Array.ConvertAll(points, point =>
                    centiles.At(
                        held.SelectableRow(point),
                        curve[point].Mean,
                        curve[point].Deviation
                    )
                ),
            Lasting = Array.ConvertAll(lasting, point => units.ResponseScale * point.Mean),
            LastingError = Array.ConvertAll(lasting, point =>
                units.ResponseScale * point.Deviation
            ),
        };
        var rowScales = new double[population.Draws.Length];
        var residuals = Array.ConvertAll(order, row =>
        {
            trajectory.At(rows.FixedRow(row), rows.SelectableRow(row));
            population.SetRowScales(rows.FixedRow(row), rows.SelectableRow(row), rowScales);
            return Residual(
                rows,
                row,
                trajectory.Locations[^1],
                trajectory.Sigmas[^1] * rowScales[^1]
            );
        });
        return (career, residuals);

        (double Mean, double Deviation, double TotalDeviation) ExcessAt(int point)
        {
            population.SetShared(
                held.FixedRow(point),
                held.SelectableRow(point),
                populationDraws,
                unseenLevels
            );
            Simd.AddScaled(populationDraws, 1, population.ErrorMeans);
            return trajectory.Excess(held.SelectableRow(point), withForm: true, populationDraws);
        }

        double PopulationAt(int point) =>
            units.ResponseFromWorking(
                population.MeanAt(held.FixedRow(point), held.SelectableRow(point))
                    + population.LevelMean(held.SelectableRow(point))
            );

        double AdjustedResult(int row)
        {
            var atTypical = means
                .At(held.FixedRow(grid.Length + row), held.SelectableRow(grid.Length + row))
                .Mean;
            var asItWas = means.At(rows.FixedRow(row), rows.SelectableRow(row)).Mean;
            return units.ResponseFromWorking(rows.Response[row] + atTypical - asItWas);
        }
    }

    private double MarkOf(BoundTerm mark, ReadOnlySpan<double> stored) =>
        _fit.Model.Row.BoundOf(stored) is var bound && bound != mark.None
            ? _fit.Units.ResponseFromWorking(bound) + mark.Side * mark.Margin
            : double.NaN;
}
