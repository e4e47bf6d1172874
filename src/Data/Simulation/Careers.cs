using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Simulates long jumpers' careers from the model: a common curve over age, wind and season, and
/// each athlete's own path.
/// </summary>
/// <param name="MeanRows">The average number of results in a career.</param>
/// <param name="JumpShare">
/// The share of athletes who gain four of their own error standard deviations overnight.
/// </param>
internal sealed record Careers(int Individuals = 300, int MeanRows = 25, double JumpShare = 0)
{
    public const string Formula =
        "distance ~ poly(age, 2) + wind + month(date) + (spline(age, 20) | athlete)";

    private const int Ramps = 20;
    private const int PeakPoints = 201;
    private const int FirstMonth = 4;
    private const double PeakAge = 26;
    private const double PeakDistance = 7.8;
    private const double Curvature = -0.006;
    private const double WindEffect = 0.04;
    private const double JumpInDeviations = 4;
    private const double InterceptVariance = 2;
    private const double SlabVariance = 0.3;
    private const double InclusionRate = 0.3;
    private const double VarianceShape = 8;
    private const double VarianceScale = 0.3;
    private const double Skewness = -2;

    // The outdoor season, from April to September.
    private static readonly double[] MonthEffects = [0, 0.04, 0.08, 0.1, 0.09, 0.02];

    public double Df { get; init; } = 6;

    public SimulatedData Simulate(long seed)
    {
        var random = new RandomStream(seed, 0, 0);
        var law = SkewTErrors.Family.Create(Skewness, Df);
        var careers = Enumerable.Range(1, Individuals).Select(_ => Schedule(random)).ToList();
        double[] ages = [.. careers.SelectMany(career => career).Select(meet => meet.Age).Order()];
        var knots = Curves.LearnKnots(ages);
        var grid = MathNet.Numerics.Generate.LinearSpaced(PeakPoints, ages[0], ages[^1]);
        var data = new SimulatedData(
            Formula,
            ["athlete", "date", "age", "wind", "distance"],
            [],
            [.. PopulationTruth(ages)]
        );
        foreach (var (index, career) in careers.Index())
        {
            var id = $"A{index + 1:D4}";
            var sigma = Math.Sqrt(VarianceScale / random.Gamma(VarianceShape));
            var intercept = sigma * Math.Sqrt(InterceptVariance) * random.Normal();
            var rises = Enumerable
                .Range(0, Ramps)
                .Select(_ =>
                    random.Uniform() < InclusionRate
                        ? sigma * Math.Sqrt(SlabVariance) * random.Normal()
                        : 0
                )
                .ToList();
            var ramps = new Knots(knots, Ramps)
                .Ramps([.. career.Select(meet => meet.Age)])
                .ToList();
            var hasJump = random.Uniform() < JumpShare;
            var jumpAge = career[(int)(career.Count * (0.3 + 0.4 * random.Uniform()))].Age;
            var jump = hasJump
                ? JumpInDeviations * sigma * Math.Sqrt(Df / (Df - 2) - law.Mean * law.Mean)
                : 0;
            data.Truth.AddRange([
                new(id, "intercept", intercept),
                new(id, "sigma", sigma),
                .. hasJump
                    ? [new(id, "jump", jump), new(id, "jump_age", jumpAge)]
                    : Array.Empty<TrueValue>(),
            ]);
            var lasting = new Knots(knots, Ramps).Ramps(grid).ToList();
            var best = grid.Index()
                .MaxBy(point =>
                    AgeCurve(point.Item)
                    + lasting.Zip(rises, (ramp, rise) => ramp[point.Index] * rise).Sum()
                    + (point.Item >= jumpAge ? jump : 0)
                );
            data.Truth.Add(new(id, "peak", best.Item));
            foreach (var (at, (date, age)) in career.Index())
            {
                var wind = SimulatedData.Round(0.3 + random.Normal(), 1);
                var location =
                    AgeCurve(age)
                    + WindEffect * wind
                    + MonthEffects[date.Month - FirstMonth]
                    + intercept
                    + ramps.Zip(rises, (ramp, rise) => ramp[at] * rise).Sum()
                    + (age >= jumpAge ? jump : 0);
                data.Rows.Add([
                    id,
                    DateText.Format(date.DayNumber),
                    Fixed(age, 3),
                    Fixed(wind, 1),
                    Fixed(location + sigma * law.Draw(random), 2),
                ]);
                data.Truth.Add(new(id, "mean", location + sigma * law.Mean, data.Rows.Count));
            }
        }

        return data;
    }

    private static double AgeCurve(double age) =>
        PeakDistance + Curvature * (age - PeakAge) * (age - PeakAge);

    private static string Fixed(double value, int decimals) =>
        SimulatedData.Round(value, decimals).ToString($"F{decimals}", CultureInfo.InvariantCulture);

    private IEnumerable<TrueValue> PopulationTruth(double[] ages) =>
        [
            new("", "(Intercept)", ages.Average(AgeCurve)),
            .. Curves
                .Polynomial(ages, Curves.LearnPolynomial(ages, 2))
                .Select(
                    (column, at) =>
                        new TrueValue(
                            "",
                            $"poly(age, 2){at + 1}",
                            column.Zip(ages, (value, age) => value * AgeCurve(age)).Sum()
                        )
                ),
            new("", "wind", WindEffect),
            .. MonthEffects
                .Select(
                    (effect, at) =>
                        new TrueValue(
                            "",
                            $"month(date){DateText.Months[FirstMonth + at - 1]}",
                            effect
                        )
                )
                .Skip(1),
            new("", "intercept_variance", InterceptVariance),
            new("", "slab_variance", SlabVariance),
            new("", "variance_shape", VarianceShape),
            new("", "variance_scale", VarianceScale),
            new("", "inclusion_rate", InclusionRate),
            new("", "skewness", Skewness),
            new("", "df", Df),
        ];

    private List<(DateOnly Date, double Age)> Schedule(RandomStream random)
    {
        var birth = new DateOnly(1975, 1, 1).AddDays(random.Below(15 * 365));
        var firstYear = birth.Year + 17 + random.Below(6);
        var seasons = 4 + random.Below(11);
        var dates = new SortedSet<DateOnly>();
        var meets = (int)Math.Round(MeanRows * seasons / 9.0 * (0.7 + 0.6 * random.Uniform()));
        for (var meet = 0; meet < Math.Max(2, meets); meet++)
        {
            dates.Add(
                new DateOnly(firstYear + random.Below(seasons), FirstMonth, 1).AddDays(
                    random.Below(183)
                )
            );
        }

        return
        [
            .. dates.Select(date =>
                (date, SimulatedData.Round((date.DayNumber - birth.DayNumber) / 365.25, 3))
            ),
        ];
    }
}
