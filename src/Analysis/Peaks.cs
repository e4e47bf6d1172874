using MathNet.Numerics.Statistics;

namespace SparseLme.Analysis;

/// <summary>A posterior median and its 95% interval.</summary>
internal readonly record struct Located(double At, double Low, double High);

/// <param name="Passed">
/// The probability that the peak lies behind the individual's last result.
/// </param>
/// <param name="Day">
/// Of the year, if individuals have seasons. Its interval may run over the new year.
/// </param>
/// <param name="Edge">The probability that the best lies at an end of the range searched.</param>
internal sealed record Peak(string Id, Located Place, double Passed, Located? Day, double Edge)
{
    /// <summary>If not, the curve is more likely still rising where the data end.</summary>
    public bool IsFound => Edge < 0.5;
}

/// <summary>
/// Where individuals are at their best: on the population's curve with their lasting change, whose
/// future comes from its prior.
/// </summary>
internal sealed class Peaks
{
    private const int GridPoints = 101;
    private const int MostDraws = 200;

    // A curve means little beyond nearly all the rows, and a polynomial may rise again there.
    private const double OuterShare = 0.005;

    // Likewise out of season. A day counts if the fortnight around it has this share of the rows,
    // and its month twice that: the effect of a month with a few rows is often the largest by
    // chance.
    private const int DayStep = 3;
    private const int Reach = 7;
    private const double LeastShare = 0.005;

    private readonly StoredFit _fit;
    private readonly TypicalRow _typical;
    private readonly int _sign;
    private readonly int[] _draws;
    private readonly Call? _season;
    private readonly double[] _days;

    /// <param name="rows">Those from which to take the range of the search.</param>
    /// <param name="sign">1 if a higher response is better, and −1 if a lower one is.</param>
    public Peaks(StoredFit fit, Inputs rows, int sign)
    {
        var design = fit.Snapshot.Design;
        var kept = fit.Population.Draws.Length;
        _fit = fit;
        _typical = fit.Typical;
        _sign = sign;
        _draws =
        [
            .. Enumerable
                .Range(0, Math.Min(kept, MostDraws))
                .Select(at => at * kept / Math.Min(kept, MostDraws)),
        ];
        Axis = AxisOf(design)
            ?? throw new InputException(
                "Peaks need careers that can change for good: a term such as spline(age) before the |."
            );
        Grid = MathNet.Numerics.Generate.LinearSpaced(
            GridPoints,
            rows.Numbers[Axis].Quantile(OuterShare),
            rows.Numbers[Axis].Quantile(1 - OuterShare)
        );
        _season = design
            .Formula.Slopes.Select(slope => slope.Arguments[0])
            .OfType<Call>()
            .FirstOrDefault(call => call.Function == Functions.Season);
        _days = _season is null ? [] : InSeason(rows.Numbers[Functions.DayOf(_season).Text]);
    }

    public string Axis { get; }

    /// <summary>Where a peak may lie.</summary>
    public double[] Grid { get; }

    /// <summary>Null unless individuals have lasting change along a number.</summary>
    public static string? AxisOf(Design design) =>
        new TypicalRow(design) is { Axis: { } axis } typical
        && !typical.Seasons.Contains(axis)
        && TypicalRow
            .InputsOf(design.Formula.OwnVariables.Except(design.Formula.States))
            .Contains(axis)
            ? axis
            : null;

    public static ResultTable Table(StoredFit fit, int sign)
    {
        var members = fit.Members();
        var rows = fit.Typical.Read([
            .. fit.Map(members, member => fit.Read(member).Rows.Cells).SelectMany(cells => cells),
        ]);
        var peaks = new Peaks(fit, rows, sign);
        return new(
            ["id"],
            [
                "peak",
                "conf.low",
                "conf.high",
                "passed",
                .. peaks._season is null ? Array.Empty<string>() : ["day", "day.low", "day.high"],
                "edge",
            ],
            fit.Map(members, member => peaks.Of(fit.Load(member)))
                .Select(peak => new ResultRow(
                    [peak.Id],
                    [
                        peak.IsFound ? peak.Place.At : double.NaN,
                        peak.Place.Low,
                        peak.Place.High,
                        peak.Passed,
                        .. peak.Day is { } day
                            ? [day.At, day.Low, day.High]
                            : Array.Empty<double>(),
                        peak.Edge,
                    ]
                ))
        );
    }

    /// <summary>
    /// The other inputs are at the individual's typical values, as in its trajectory.
    /// </summary>
    public Peak Of(StoredIndividual individual)
    {
        var own = _typical.Read(individual.Rows.Cells);
        var typical = _typical.Of(individual.Rows.Id, own);
        var last = own.Numbers[Axis].Max();
        var places = Best(
            individual,
            typical,
            typical.Repeated(Grid.Length).With(Axis, Grid),
            Axis
        );
        var passed = places.Average(place => place < last ? 1.0 : 0);
        var edge = places.Average(place => place == Grid[0] || place == Grid[^1] ? 1.0 : 0);
        if (_season is null)
        {
            return new(individual.Rows.Id, Summarise(places), passed, null, edge);
        }

        var input = Functions.DayOf(_season).Text;
        var year = typical
            .Repeated(_days.Length)
            .With(input, _days)
            .With(MonthOf(_season), Array.ConvertAll(_days, MonthAt));
        return new(
            individual.Rows.Id,
            Summarise(places),
            passed,
            SummariseDays(Best(individual, typical, year, input)),
            edge
        );
    }

    private static string MonthOf(Call season) =>
        new Call(Functions.Month, [season.Arguments[0]], [null]).Text;

    private static string MonthAt(double day) =>
        DateText.Months[DateOnly.MinValue.AddDays((int)day - 1).Month - 1];

    private static Located Summarise(double[] draws) =>
        new(draws.Median(), draws.Quantile(0.025), draws.Quantile(0.975));

    /// <summary>The year is cut opposite their mean direction.</summary>
    private static Located SummariseDays(double[] days)
    {
        const double Year = 365;
        var cut =
            Math.Atan2(
                days.Sum(day => Math.Sin(Math.Tau * day / Year)),
                days.Sum(day => Math.Cos(Math.Tau * day / Year))
            )
                / Math.Tau
                * Year
            - Year / 2;
        var (at, low, high) = Summarise(Array.ConvertAll(days, day => (day - cut + Year) % Year));
        return new(Day(at), Day(low), Day(high));

        double Day(double sinceCut) => (Math.Round(sinceCut + cut) - 1 + Year) % Year + 1;
    }

    private static double[] InSeason(double[] days)
    {
        var counts = days.CountBy(day => day).ToList();
        var months = days.CountBy(MonthAt)
            .Where(month => month.Value >= 2 * LeastShare * days.Length)
            .Select(month => month.Key)
            .ToList();
        return
        [
            .. MathNet
                .Numerics.Generate.LinearRange(1, DayStep, 365)
                .Where(day =>
                    counts
                        .Where(count => Math.Abs(Math.IEEERemainder(count.Key - day, 365)) <= Reach)
                        .Sum(count => count.Value)
                    >= LeastShare * days.Length
                )
                .Where(day => months.Contains(MonthAt(day)))
                .DefaultIfEmpty(days[0]),
        ];
    }

    /// <summary>In each draw, the value of an input at the best of some rows.</summary>
    private double[] Best(
        StoredIndividual individual,
        TypicalRow typical,
        Inputs rows,
        string varied
    )
    {
        var observations = typical.Observe(rows, varied, isLasting: true);
        var means = new JointDraws(
            _fit.TrajectoryOf(individual),
            observations,
            _draws,
            _fit.Model.Seed,
            RandomStream.OwnerOf(individual.Rows.Id),
            (_, _) => 0
        ).Locations;
        var places = rows.Numbers[varied];
        return
        [
            .. _draws.Select(
                (_, draw) =>
                    places[Enumerable.Range(0, rows.Count).MaxBy(row => _sign * means[row][draw])]
            ),
        ];
    }
}
