namespace SparseLme.Analysis;

/// <summary>One individual along the careers' axis, in the units of the data, with every other input at its typical value.</summary>
/// <param name="X">Where each result lies on the axis, in order.</param>
/// <param name="Adjusted">Each result, less what the model puts down to its other inputs.</param>
/// <param name="Start">The point of the common grid at which the curves begin. They go on past the last result, as a forecast.</param>
internal sealed record Career(
    string Id,
    double[] X,
    double[] Results,
    double[] Adjusted,
    int Start,
    double[] Mean,
    double[] Error,
    double[] Excess,
    double[] ExcessError
)
{
    /// <summary>The excess without the form. Empty if the model has none.</summary>
    public double[] Lasting { get; init; } = [];

    public double[] LastingError { get; init; } = [];

    /// <summary>The mark that each result had to beat. Empty unless the fit is of a list.</summary>
    public double[] Marks { get; init; } = [];
}

/// <summary>The careers of some individuals, with what the checks need from the same pass over their records.</summary>
internal sealed class CareerCurves
{
    private const int GridPoints = 101,
        ForecastPoints = 15;

    private readonly StoredFit _fit;
    private readonly Observations _gridRows;
    private readonly ErrorCdf _lastCdf;
    private readonly double[][] _populationDraws;

    public CareerCurves(StoredFit fit, IReadOnlyList<Member> members)
    {
        var (design, population) = (fit.Snapshot.Design, fit.Population);
        (_fit, Individuals) = (fit, fit.Map(members, fit.Load));
        var inputs = Inputs = TypicalRow.InputsOf(design, [.. Individuals.SelectMany(individual => individual.Rows.Cells)]);
        Typical = new(design, inputs);
        _lastCdf = new(population.Laws[^1]);
        var places = Typical.Axis is { } axis
            ? inputs.Numbers[axis]
            : [.. Individuals.SelectMany(individual => Ranks(individual.Rows.Numbers))];
        Grid = Typical.Axis is null
            ? MathNet.Numerics.Generate.LinearSpaced(GridPoints, 1, Math.Max(places.Max(), 2))
            : GridOver(Typical.Axis, places);
        _gridRows = Typical.Along(Typical.Axis, Grid);
        PopulationMean =
        [
            .. Grid.Select(
                (_, point) => fit.Units.ResponseFromWorking(population.MeanAt(_gridRows.FixedRow(point), _gridRows.SelectableRow(point)))
            ),
        ];
        _populationDraws =
        [
            .. Grid.Select(
                (_, point) =>
                    population
                        .Draws.Select((chi, draw) => Simd.Dot(chi.Fixed, _gridRows.FixedRow(point)) + population.ErrorMeans[draw])
                        .ToArray()
            ),
        ];

        var (typicalRows, end) = (Typical.Along(Typical.Axis, places), 0);
        var parts = fit.Map(
            [
                .. Individuals.Select(individual =>
                    (Individual: individual, First: (end += individual.Rows.Numbers.Length) - individual.Rows.Numbers.Length)
                ),
            ],
            entry => Follow(entry.Individual, places, typicalRows, entry.First)
        );
        (Careers, Residuals) = ([.. parts.Select(part => part.Career)], [.. parts.SelectMany(part => part.Residuals)]);
    }

    public StoredIndividual[] Individuals { get; }

    /// <summary>Those of all their rows.</summary>
    public Inputs Inputs { get; }

    public TypicalRow Typical { get; }

    public string Response => _fit.Snapshot.Design.Formula.Response.Text;

    public string AxisLabel => Typical.Axis ?? "result number";

    public double[] Grid { get; }

    public double[] PopulationMean { get; }

    public Career[] Careers { get; }

    /// <summary>Standardised errors under the last posterior draw. Unlike those about the posterior mean, they are not shrunk.</summary>
    public double[] Residuals { get; }

    public ResultTable Table(Career career) =>
        new(
            [],
            [
                "x",
                "fitted",
                "se.fit",
                "excess",
                "se.excess",
                "population",
                .. career.Lasting.Length > 0 ? ["lasting", "se.lasting"] : Array.Empty<string>(),
            ],
            career.Mean.Select(
                (mean, at) =>
                    new ResultRow(
                        [],
                        [
                            Grid[career.Start + at],
                            mean,
                            career.Error[at],
                            career.Excess[at],
                            career.ExcessError[at],
                            PopulationMean[career.Start + at],
                            .. career.Lasting.Length > 0 ? [career.Lasting[at], career.LastingError[at]] : Array.Empty<double>(),
                        ]
                    )
            )
        );

    private static IEnumerable<double> Ranks(long[] numbers)
    {
        long[] sorted = [.. numbers.Order()];
        return numbers.Select(number => Array.BinarySearch(sorted, number) + 1.0);
    }

    /// <summary>A listed row gets the error that has the same rank in the whole law as it has among those that make the list. An interval gets a draw.</summary>
    private double Residual(Observations rows, int row, double location, double sigma)
    {
        const double LeastTail = 1e-7;
        var scale = sigma * _fit.Population.LastRowScale(rows.FixedRow(row), rows.SelectableRow(row));
        var error = (rows.Response[row] - location) / scale;
        if (_fit.Model.IntervalOf(rows.SelectableRow(row)) is { IsPoint: false } interval)
        {
            var random = new RandomStream(_fit.Model.Seed, BitConverter.DoubleToUInt64Bits(location), row);
            return _fit.Population.Laws[^1].DrawWithin(interval.Standardised(error * scale, scale), ref random);
        }

        if (_fit.Model.Bound is not { Side: var side })
        {
            return error;
        }

        var tail = _fit.Population.Laws[^1].TailTable(side);
        var share = Math.Exp(tail.At(error) - tail.At((_fit.Model.BoundOf(rows.SelectableRow(row)) - location) / scale));
        return _lastCdf.Quantile(Math.Clamp(side > 0 ? 1 - share : share, LeastTail, 1 - LeastTail));
    }

    /// <summary>Updates may have gone beyond the fitted range.</summary>
    private double[] GridOver(string axis, double[] places)
    {
        var (low, _, high) = _fit.Snapshot.Design.Bases.Ranges[axis];
        return MathNet.Numerics.Generate.LinearSpaced(GridPoints, Math.Min(low, places.Min()), Math.Max(high, places.Max()));
    }

    private (Career Career, double[] Residuals) Follow(StoredIndividual individual, double[] places, Observations typicalRows, int first)
    {
        var (rows, trajectory, units) = (individual.Rows.Observations, _fit.TrajectoryOf(individual), _fit.Units);
        var means = new RowMeans(_fit.Population, individual.Own);
        int[] order = [.. Enumerable.Range(0, rows.Count).OrderBy(row => places[first + row])];
        var (x, adjusted, residuals) = (
            Array.ConvertAll(order, row => places[first + row]),
            new double[rows.Count],
            new double[rows.Count]
        );
        foreach (var (at, row) in order.Index())
        {
            var typical = means.At(typicalRows.FixedRow(first + row), typicalRows.SelectableRow(first + row)).Mean;
            var mean = means.At(rows.FixedRow(row), rows.SelectableRow(row)).Mean;
            var location = trajectory.LastLocation(rows.FixedRow(row), rows.SelectableRow(row));
            adjusted[at] = units.ResponseFromWorking(rows.Response[row] + typical - mean);
            residuals[at] = Residual(rows, row, location, trajectory.Sigmas[^1]);
        }

        var start = Math.Max(Grid.Count(value => value <= x[0]) - 1, 0);
        var end = Math.Min(Grid.Count(value => value < x[^1]) + 1 + ForecastPoints, Grid.Length);
        var curve = Enumerable
            .Range(start, end - start)
            .Select(point => trajectory.Excess(_gridRows.SelectableRow(point), withForm: true, _populationDraws[point]))
            .ToArray();
        var lasting = Enumerable
            .Range(start, _fit.Model.Fading is null ? 0 : end - start)
            .Select(point => trajectory.Excess(_gridRows.SelectableRow(point), withForm: false))
            .ToArray();
        var career = new Career(
            individual.Rows.Id,
            x,
            Array.ConvertAll(order, row => units.ResponseFromWorking(rows.Response[row])),
            adjusted,
            start,
            [.. curve.Select((point, at) => PopulationMean[start + at] + units.ResponseScale * point.Mean)],
            Array.ConvertAll(curve, point => units.ResponseScale * point.TotalDeviation),
            Array.ConvertAll(curve, point => units.ResponseScale * point.Mean),
            Array.ConvertAll(curve, point => units.ResponseScale * point.Deviation)
        )
        {
            Marks = _fit.Model.Bound is { } mark
                ? Array.ConvertAll(order, row =>
                    _fit.Model.BoundOf(rows.SelectableRow(row)) is var bound && bound != mark.None
                        ? units.ResponseFromWorking(bound) + mark.Side * mark.Margin
                        : double.NaN
                )
                : [],
            Lasting = Array.ConvertAll(lasting, point => units.ResponseScale * point.Mean),
            LastingError = Array.ConvertAll(lasting, point => units.ResponseScale * point.Deviation),
        };
        return (career, residuals);
    }
}
