using MathNet.Numerics.Statistics;
using SparseLme.Analysis;

namespace SparseLme.Benchmarks;

/// <summary>Lists that are cut off at a mark.</summary>
internal static class Lists
{
    private const int Replicates = 10;

    private static Workload HundredMetres =>
        Bench.Shared("data/100-metres.csv") is { } path
            ? new(
                "100 m",
                path,
                "Mark | trunc(ub = 10.3) ~ poly(years(DOB, Date), 4) + WIND + month(Date) + (spline(years(DOB, Date), 50) | Competitor)"
            )
            : null;

    public static async Task Run(Bench bench)
    {
        if (HundredMetres is not { } work)
        {
            return;
        }

        var release = await bench.FitWith(await Release.Program(Release.Second), work);
        var fit = await bench.Fit(work);
        Bench.Ratio(
            $"the 100 m / by {Release.Second}, s",
            fit.Seconds,
            release.Seconds,
            "at most 0.35"
        );
        Console.WriteLine(fit.Output);

        // The score needs the unlisted results imputed. The mean chance of being listed gives a
        // lower bound on how many.
        var rows = CsvRows.Read(work.Data);
        var bound = rows.Select(row =>
            string.Join(
                ',',
                row.Names.Select(name => name == "Mark" ? "10.305" : Quoted(row.Text(name)))
            )
        );
        await File.WriteAllLinesAsync(
            bench.At("bound.csv"),
            bound.Prepend(string.Join(',', rows[0].Names))
        );
        var predicted = CsvRows.Parse(
            (await Bench.Run("predict", bench.At("fit"), bench.At("bound.csv"))).Output
        );
        var unlisted = predicted
            .Where(row => row.Text(".cdf") != "")
            .Select(row => 1 / row[".cdf"] - 1)
            .ToList();
        Bench.Show(
            "unlisted results for each listed one",
            $"mean {unlisted.Average():G3}, median {unlisted.Median():G3}, most {unlisted.Max():G3}"
        );
    }

    private static string Quoted(string cell) => '"' + cell.Replace("\"", "\"\"") + '"';

    /// <summary>
    /// The worst results of simulated careers are dropped, as a list drops them. Each career's
    /// middle result is held out first.
    /// </summary>
    public static async Task Coverage(Bench bench)
    {
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        var shares = new List<(string What, double Share)>();
        foreach (
            var (thirds, seed) in Enumerable
                .Range(1, 2)
                .SelectMany(thirds =>
                    Enumerable.Range(1, Replicates).Select(seed => (thirds, seed))
                )
        )
        {
            var data = new Careers(150, 30).Simulate(seed);
            var results = data.Rows.ConvertAll(row => CsvRows.Numbers(row[^1])[0]);
            var means = data
                .Truth.Where(value => value.Term == "mean")
                .Select(value => value.Value)
                .ToList();
            var truth = data
                .Truth.Where(value => value.Id == "")
                .ToDictionary(value => value.Term, value => value.Value);
            var mark = results.Order().ElementAt(thirds * results.Count / 3);
            var held = data
                .Rows.Index()
                .Where(row => row.Index % 10 == 0)
                .Select(row => row.Index)
                .ToList();
            var listed = Enumerable
                .Range(0, results.Count)
                .Where(row => results[row] >= mark)
                .Except(held)
                .ToList();
            var location = new RegisteredFit(local.Registry, "fit");
            var request = new FitRequest(
                Source(listed),
                data.Formula.Replace("distance", $"distance | trunc(lb = {mark})"),
                new() { Seed = seed, Ess = 40 },
                new() { Force = true }
            );
            var estimates = (await NewFit.Run(location, request, null, default)).Summary.Estimates;
            var spans = listed.ToLookup(row => data.Rows[row][0]);
            held.RemoveAll(row =>
                !(
                    spans[data.Rows[row][0]].Any(other => other < row)
                    && spans[data.Rows[row][0]].Any(other => other > row)
                )
            );

            Add(
                "fixed effects",
                estimates
                    .Where(one =>
                        one.IsFixed && !one.Term.Contains("poly") && one.Term != "(Intercept)"
                    )
                    .Select(Covers)
            );
            Add("c", estimates.Where(one => one.Term == "skewness").Select(Covers));
            Add(
                "trajectories",
                (await Predict(listed, false)).Zip(listed, (row, at) =>
                    Math.Abs(row.Fitted - means[at]) < 1.959964 * row.Error
                )
            );
            Add(
                "any new result",
                (await Predict(held, false)).Select(row => Math.Abs(row.Cdf - 0.5) < 0.475)
            );
            Add(
                "a listed one",
                (await Predict(held.FindAll(row => results[row] >= mark), true)).Select(row =>
                    Math.Abs(row.Cdf - 0.5) < 0.475
                )
            );

            TableSource Source(List<int> rows) =>
                TableSource.FromTable(
                    (data with { Rows = rows.ConvertAll(row => data.Rows[row]) }).ToTable()
                );

            async Task<PredictedRow[]> Predict(List<int> rows, bool areListed) =>
                (
                    await Predicting.Run(
                        new(location, null, default),
                        Source(rows),
                        new() { Listed = areListed }
                    )
                )
                    .Table
                    .Rows;

            bool Covers(ParameterEstimate estimate) =>
                estimate.Low < truth[estimate.Term] && truth[estimate.Term] < estimate.High;

            void Add(string what, IEnumerable<bool> covered) =>
                shares.Add(($"{thirds}/3 cut, {what}", covered.Average(yes => yes ? 1 : 0)));
        }

        foreach (var group in shares.GroupBy(entry => entry.What, entry => entry.Share))
        {
            Bench.Show(
                group.Key,
                $"{group.Average():P1} ± {group.StandardDeviation() / Math.Sqrt(Replicates):P1}"
            );
        }
    }
}
