using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

/// <summary>
/// How well the screen tells lifters who were later disqualified from others. Each has only its
/// results before the flag, and is set beside unflagged lifters cut to as many results, whose last
/// was in the same federation and within a year. It prints no lifter.
/// </summary>
internal static class DopingFlags
{
    private const int LeastResults = 3;
    private const int Controls = 8;
    private const int Resamples = 1000;

    public static async Task Run(Bench bench)
    {
        if (
            Powerlifting.Lines() is not [var header, .. var lines]
            || Bench.Shared("data/powerlifting.flags.csv") is not { } flags
        )
        {
            return;
        }

        var sets = Match(
            lines,
            CsvRows.Read(flags).ToDictionary(row => row.Text("athlete"), row => row.Text("date"))
        );
        File.WriteAllLines(
            bench.At("matched.csv"),
            sets.SelectMany(set => set)
                .SelectMany(career => career)
                .Select(result => result.Line)
                .Prepend(header)
        );
        await bench.Fit(
            new("matched", bench.At("matched.csv"), Powerlifting.WithSlopes),
            "--iterations",
            "1200",
            "--no-report"
        );
        var level = Standardised(
            CsvRows
                .Read(bench.At("fit/fitted.csv"))
                .GroupBy(row => row.Text("athlete"))
                .ToDictionary(rows => rows.Key, rows => rows.Last()[".excess"])
        );
        var screens = new Dictionary<string, Dictionary<string, double>>();
        foreach (var span in (string[])["1", "0.5", "2", "4"])
        {
            var rows = CsvRows.Parse(
                (
                    await Bench.Run("screen", bench.At("fit"), "--better", "higher", "--span", span)
                ).Output
            );
            foreach (var column in (string[])["gain", "probability"])
            {
                screens[$"{column} with a span of {span}"] = Standardised(
                    rows.ToDictionary(row => row.Text("id"), row => row[column])
                );
            }
        }

        var ids = sets.ConvertAll(set => set.ConvertAll(career => career[0].Id));
        var (choosing, reporting) = (
            ids.Where((_, at) => at % 2 == 0).ToList(),
            ids.Where((_, at) => at % 2 == 1).ToList()
        );
        var best = screens.MaxBy(screen => Areas(choosing, id => screen.Value[id]).Average());
        var weight = Enumerable
            .Range(0, 21)
            .Select(step => step / 20.0)
            .MaxBy(share => Areas(choosing, id => Both(id, share)).Average());
        Bench.Show(
            "matched",
            $"{ids.Count} flagged lifters and {ids.Sum(set => set.Count - 1):N0} others; reporting on {reporting.Count} sets"
        );
        Show("level", Areas(reporting, id => level[id]));
        Show("the default screen", Areas(reporting, id => screens.First().Value[id]));
        Show($"the chosen screen, {best.Key}", Areas(reporting, id => best.Value[id]));
        Show($"both, with {weight} of the screen", Areas(reporting, id => Both(id, weight)));
        Show(
            "both less the level",
            [
                .. Areas(reporting, id => Both(id, weight))
                    .Zip(Areas(reporting, id => level[id]), (both, alone) => both - alone),
            ]
        );

        double Both(string id, double share) => share * best.Value[id] + (1 - share) * level[id];
    }

    /// <summary>
    /// For each flagged lifter, its career and then its controls'. Nobody serves twice.
    /// </summary>
    private static List<List<Result[]>> Match(List<string> lines, Dictionary<string, string> flags)
    {
        var careers = lines
            .Select(Result.Of)
            .GroupBy(result => result.Id)
            .Select(own => own.OrderBy(result => result.Date).ToArray())
            .ToArray();
        new Random(1).Shuffle(careers);
        var free = careers.Where(career => !flags.ContainsKey(career[0].Id)).ToList();
        var sets = new List<List<Result[]>>();
        foreach (var career in careers.Where(career => flags.ContainsKey(career[0].Id)))
        {
            var before = Array.FindAll(career, result =>
                result.Date < DateOnly.Parse(flags[result.Id], CultureInfo.InvariantCulture)
            );
            var count = before.Length;
            var controls = free.Where(other =>
                    count >= LeastResults
                    && other.Length >= count
                    && other[count - 1].IsLike(before[^1])
                )
                .Take(Controls)
                .ToList();
            free.RemoveAll(controls.Contains);
            sets.AddRange(
                controls.Count == 0
                    ? []
                    :
                    [
                        [before, .. controls.Select(other => other[..count])],
                    ]
            );
        }

        return sets;
    }

    private static Dictionary<string, double> Standardised(Dictionary<string, double> values)
    {
        var (mean, deviation) = values.Values.MeanStandardDeviation();
        return values.ToDictionary(pair => pair.Key, pair => (pair.Value - mean) / deviation);
    }

    /// <summary>
    /// For each set, the share of its controls that the flagged lifter outscores. Their mean is the
    /// AUC within sets.
    /// </summary>
    private static double[] Areas(List<List<string>> sets, Func<string, double> score) =>
        [
            .. sets.Select(set =>
                set.Skip(1)
                    .Average(control => (1 + Math.Sign(score(set[0]) - score(control))) / 2.0)
            ),
        ];

    private static void Show(string what, double[] areas)
    {
        var random = new Random(1);
        var means = Enumerable
            .Range(0, Resamples)
            .Select(_ => random.GetItems(areas, areas.Length).Average())
            .ToList();
        Bench.Show(
            what,
            $"AUC {areas.Average():F3} ({means.Quantile(0.025):F3} to {means.Quantile(0.975):F3})"
        );
    }

    private sealed record Result(string Id, DateOnly Date, string Federation, string Line)
    {
        public static Result Of(string line) =>
            line.Split(',') is var cells
                ? new(
                    cells[0],
                    DateOnly.Parse(cells[1], CultureInfo.InvariantCulture),
                    cells[5],
                    line
                )
                : null;

        public bool IsLike(Result other) =>
            Federation == other.Federation
            && Math.Abs(Date.DayNumber - other.Date.DayNumber) <= 365;
    }
}
