using System.IO.Compression;

namespace SparseLme.Benchmarks;

/// <summary>A large real fit, on held-out rows, and what its other commands cost.</summary>
internal static class Powerlifting
{
    public const string Formula =
        "total ~ poly(age, 4) + poly(log(bodyweight), 2) + equipment + (spline(age) + fading(age) | athlete) + (1 | meet)";

    private static readonly DateOnly Monday = new(2024, 6, 17);

    public static string WithSlopes =>
        Formula.Replace("fading(age)", "fading(age) + slope(equipment) + slope(log(bodyweight))");

    /// <summary>
    /// Its header and lines, each with its lifter's first age added, or nothing if the data are
    /// not beside the checkout.
    /// </summary>
    public static List<string> Lines()
    {
        if (Bench.Shared("data/powerlifting.csv.gz") is not { } path)
        {
            return [];
        }

        using var reader = new StreamReader(
            new GZipStream(File.OpenRead(path), CompressionMode.Decompress)
        );
        return WithDebuts(reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries));
    }

    /// <param name="lines">A header, and then rows that begin with an id, a date and an age.</param>
    public static List<string> WithDebuts(string[] lines)
    {
        var debuts = lines
            .Skip(1)
            .GroupBy(line => line.Split(',')[0], line => NumberText.ParsePlain(line.Split(',')[2]))
            .ToDictionary(career => career.Key, career => NumberText.Format(career.Min()));
        return
        [
            .. lines.Select(line =>
                $"{line},{debuts.GetValueOrDefault(line.Split(',')[0], "debut")}"
            ),
        ];
    }

    public static async Task Run(Bench bench)
    {
        if (Lines() is not [var header, .. var all])
        {
            return;
        }

        // One week's meets are kept back for the update.
        var isOfWeek = all.ToLookup(line =>
            DateOnly.Parse(line.Split(',')[1], CultureInfo.InvariantCulture).DayNumber
                - Monday.DayNumber
                is >= 0
                    and < 7
        );
        var lines = isOfWeek[false].ToList();
        int[] later =
        [
            .. lines
                .Index()
                .GroupBy(line => line.Item.Split(',')[0])
                .SelectMany(career => career.OrderBy(line => line.Item.Split(',')[1]).Skip(3))
                .Select(line => line.Index),
        ];
        new Random(1).Shuffle(later);
        var held = later[..(int)(0.15 * lines.Count)].ToHashSet();
        File.WriteAllLines(
            bench.At("train.csv"),
            lines.Where((_, at) => !held.Contains(at)).Prepend(header)
        );
        File.WriteAllLines(
            bench.At("test.csv"),
            lines.Where((_, at) => held.Contains(at)).Prepend(header)
        );
        File.WriteAllLines(bench.At("week.csv"), isOfWeek[true].Prepend(header));
        var seconds = new List<double>();
        foreach (
            var (name, formula) in ((string, string)[])
                [("plain", Formula), ("with slopes", WithSlopes)]
        )
        {
            seconds.Add(
                await Forecasts.Score(
                    bench,
                    new(name, bench.At("train.csv"), formula),
                    bench.At("test.csv"),
                    "--no-report"
                )
            );
        }

        string[][] commands =
        [
            ["report"],
            ["predict", bench.At("week.csv")],
            ["screen", "--better", "higher"],
            ["peaks", "--better", "higher"],
            ["update", bench.At("week.csv")],
        ];
        foreach (var command in commands)
        {
            var timing = await Bench.Run([command[0], bench.At("fit"), .. command[1..]]);
            Bench.Show(command[0], $"{timing.Seconds:F0} s, {timing.PeakGiB:F1} GiB");
        }

        Bench.Show(
            $"that update of {isOfWeek[true].Count()} rows",
            $"{bench.Summary().GetProperty("update").GetProperty("population")}"
        );
        var release = await bench.FitWith(
            await Release.Program(Release.Second),
            new("", bench.At("train.csv"), Formula),
            "--iterations",
            "1500",
            "--no-report"
        );
        Bench.Ratio(
            $"the slower fit / 1,500 sweeps of {Release.Second}, s",
            seconds.Max(),
            release.Seconds,
            "at most 2"
        );
    }
}
