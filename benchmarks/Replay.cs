using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

/// <summary>Results that arrive one competition at a time.</summary>
internal static class Replay
{
    private const int WeekRows = 30;

    public static async Task Run(Bench bench)
    {
        if (Weightlifting(bench) is not var (work, header, rows))
        {
            return;
        }

        var release = (await bench.FitWith(await Release.Program(), work, "--no-report")).Seconds;
        await bench.Fit(work, "--no-report");
        var seconds = new List<double>();
        foreach (
            var meet in rows.Where(row => YearOf(row) == 2019).GroupBy(row => row.Split(',')[1])
        )
        {
            File.WriteAllLines(bench.At("new.csv"), [header, .. meet]);
            seconds.Add((await Bench.Run("update", bench.At("fit"), bench.At("new.csv"))).Seconds);
            var update = bench.Summary().GetProperty("update");
            Bench.Show(
                $"  {meet.Key}",
                $"{meet.Count()} rows, {seconds[^1]:F1} s, {update.GetProperty("population")} {update.GetProperty("reason")}{update.GetProperty("drift")}"
            );
        }

        Bench.Ratio(
            $"the median update / a new fit by {Release.Commit}, s",
            seconds.Median(),
            release,
            "at most 0.15"
        );
        Bench.Ratio("the mean update / that fit, s", seconds.Average(), release, "at most 0.25");
        File.WriteAllLines(
            bench.At("later.csv"),
            [header, .. rows.Where(row => YearOf(row) is 2020 or 2021)]
        );
        File.WriteAllLines(work.Data, [header, .. rows.Where(row => YearOf(row) <= 2019)]);
        var (updated, score) = (CsvRows.Read(bench.At("fit/parameters.csv")), await LogDensity());
        var reference = CsvRows.Read(bench.At("fit/draws.csv"));
        await bench.Fit(work, "--no-report", "--ess", "400");

        // The new fit has its own polynomials and reference month, so their effects and the
        // intercept cannot be set side by side.
        foreach (var term in (string[])["intercept_variance", "variance_shape", "skewness", "df"])
        {
            Bench.Show(
                term,
                $"{(updated.Find(row => row.Text("term") == term)["estimate"] - bench.Parameter(term)["estimate"]) / bench.Parameter(term)["std.error"]:F2} sd from a long new fit (within 0.4)"
            );
        }

        var months = updated
            .Select(row => row.Text("term"))
            .Where(term => term.StartsWith("month", StringComparison.Ordinal))
            .ToList();
        var draws = CsvRows.Read(bench.At("fit/draws.csv"));
        Bench.Show(
            "months against December, at most",
            $"{months[..^1].Where(draws[0].Names.Contains).Max(term => Math.Abs(Contrast(reference, term).Mean() - Contrast(draws, term).Mean()) / Contrast(draws, term).StandardDeviation()):F2} sd"
        );
        Bench.Show(
            "log density of 2020 and 2021, less that fit's",
            $"{score - await LogDensity():F4} (within 0.01)"
        );

        IEnumerable<double> Contrast(List<CsvRow> all, string term) =>
            all.Select(draw => draw[term] - draw[months[^1]]);

        async Task<double> LogDensity() =>
            CsvRows
                .Parse((await Bench.Run("predict", bench.At("fit"), bench.At("later.csv"))).Output)
                .Where(row => row.Text(".fitted") != "")
                .Average(row => row[".log_density"]);
    }

    /// <summary>From posting a week's rows to a prediction that reflects them.</summary>
    public static async Task OnAServer(Bench bench)
    {
        if (Weightlifting(bench) is not var (work, header, rows))
        {
            return;
        }

        var release = (await bench.FitWith(await Release.Program(), work, "--no-report")).Seconds;
        var medians = new List<double>();
        foreach (var times in (int[])[1, 10])
        {
            using var server = await ServerProcess.Start(
                ServerProcess.Alone(bench.At($"data-{times}"))
            );
            server.Http.Timeout = Timeout.InfiniteTimeSpan;
            await Send(
                "",
                HttpMethod.Put,
                bench.Repeat(work, times).Data,
                ("formula", work.Formula),
                ("ess", times == 1 ? "100" : "20")
            );
            var seconds = new List<double>();
            foreach (
                var week in rows.Where(row => row.Contains(",2019-04", StringComparison.Ordinal))
                    .Chunk(WeekRows)
                    .Take(5)
            )
            {
                File.WriteAllLines(bench.At("new.csv"), [header, .. week]);
                var clock = Stopwatch.StartNew();
                await Send("/results", HttpMethod.Post, bench.At("new.csv"));
                await Send("/predictions", HttpMethod.Post, bench.At("new.csv"));
                seconds.Add(clock.Elapsed.TotalSeconds);
            }

            medians.Add(seconds.Median());

            async Task Send(
                string route,
                HttpMethod method,
                string file,
                params (string Name, string Value)[] fields
            )
            {
                using var form = new MultipartFormDataContent
                {
                    {
                        new ByteArrayContent(await File.ReadAllBytesAsync(file)),
                        "data",
                        "data.csv"
                    },
                };
                Array.ForEach(fields, field =>
                    form.Add(new StringContent(field.Value), field.Name)
                );
                if (
                    (
                        await server.Http.SendAsync(
                            new(method, $"/v1/fits/lifts{route}") { Content = form }
                        )
                    )
                        .EnsureSuccessStatusCode()
                        .StatusCode == System.Net.HttpStatusCode.Accepted
                )
                {
                    await server.Http.GetStringAsync("/v1/fits/lifts?wait=600");
                }
            }
        }

        Bench.Ratio(
            $"posting {WeekRows} rows and predicting / a new fit by {Release.Commit}, s",
            medians[0],
            release,
            "at most 0.033"
        );
        Bench.Ratio(
            "with ten times the individuals / once, s",
            medians[1],
            medians[0],
            "at most 2"
        );
    }

    /// <summary>
    /// The latest tenth of simulated results arrives in 50 updates, each predicted just before it
    /// joins.
    /// </summary>
    public static async Task Coverage(Bench bench)
    {
        const int Updates = 50;
        const int Replicates = 2;
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        var shares = new List<(string What, bool Holds)>();
        for (var seed = 1; seed <= Replicates; seed++)
        {
            var data = new Careers(600, 10).Simulate(seed);
            var means = data
                .Truth.Where(value => value.Term == "mean")
                .Select(value => value.Value)
                .ToList();
            var latest = data
                .Rows.Index()
                .GroupBy(row => row.Item[0])
                .Select(career => career.Last().Index)
                .ToList();
            var location = new RegisteredFit(local.Registry, "fit");
            var fit = await NewFit.Run(
                location,
                new(
                    Source(Enumerable.Range(0, means.Count).Except(latest)),
                    data.Formula,
                    new() { Seed = seed },
                    new() { Force = true }
                ),
                null,
                default
            );
            foreach (var week in latest.Chunk(latest.Count / Updates))
            {
                shares.AddRange(
                    (await Predict(week)).Select(row =>
                        ("new results covered", Math.Abs(row.Cdf - 0.5) < 0.475)
                    )
                );
                fit = await FitChange.Update(location, Source(week), new(), null, default);
                shares.Add(("updates that sampled afresh", fit.Summary.Update.IsResampled));
            }

            shares.AddRange(
                (await Predict(Enumerable.Range(0, means.Count))).Zip(means, (row, mean) =>
                    ("trajectories covered", Math.Abs(row.Fitted - mean) < 1.959964 * row.Error)
                )
            );
            shares.AddRange(
                from one in fit.Summary.Estimates
                join truth in data.Truth.Where(value => value.Id == "")
                    on one.Term equals truth.Term
                where one.IsWatched && !one.Term.Contains("poly") && one.Term != "(Intercept)"
                select (
                    "watched parameters covered",
                    one.Low < truth.Value && truth.Value < one.High
                )
            );

            TableSource Source(IEnumerable<int> rows) =>
                TableSource.FromTable(
                    (data with { Rows = [.. rows.Select(row => data.Rows[row])] }).ToTable()
                );

            async Task<Analysis.PredictedRow[]> Predict(IEnumerable<int> rows) =>
                (await Predicting.Run(new(location, null, default), Source(rows), new()))
                    .Table
                    .Rows;
        }

        foreach (var group in shares.GroupBy(entry => entry.What, entry => entry.Holds))
        {
            Bench.Show(group.Key, $"{group.Average(holds => holds ? 1 : 0):P1} of {group.Count()}");
        }
    }

    private static int YearOf(string row) => int.Parse(row.Split(',')[1][..4], null);

    /// <summary>The work is to fit the rows before 2019. All the rows follow, by date.</summary>
    private static (Workload Work, string Header, List<string> Rows)? Weightlifting(Bench bench)
    {
        if (Bench.Real("weightlifting") is not { } work)
        {
            return null;
        }

        var lines = File.ReadLines(work.Data)
            .Concat(File.ReadLines(Bench.Shared("data/weightlifting.test.csv")).Skip(1))
            .ToList();
        var rows = lines
            .Skip(1)
            .OrderBy(line => line.Split(',')[1], StringComparer.Ordinal)
            .ToList();
        File.WriteAllLines(
            bench.At("earlier.csv"),
            [lines[0], .. rows.Where(row => YearOf(row) < 2019)]
        );
        return (work with { Data = bench.At("earlier.csv") }, lines[0], rows);
    }
}
