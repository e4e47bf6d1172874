using MathNet.Numerics.Statistics;
using SparseLme.Analysis;

namespace SparseLme.Benchmarks;

/// <summary>What the product's statements are worth where the truth is known.</summary>
internal static class Calibration
{
    private const int Replicates = 100,
        ScreenReplicates = 5;

    /// <summary>
    /// At two sizes, since a prior that is far from the truth pulls the intervals of a small data
    /// set away from it.
    /// </summary>
    public static async Task Coverage(Bench bench)
    {
        await Coverage(bench, "300 careers", Replicates, _ => new(300, 25));
        await Coverage(bench, "100 careers", Replicates, _ => new(100, 15));
    }

    /// <summary>
    /// An exact posterior covers at any size on average over its prior, so a miss here cannot be
    /// blamed on the prior of f.
    /// </summary>
    public static Task PriorCoverage(Bench bench) =>
        Coverage(bench, "100 careers, f from its prior", 2 * Replicates, seed =>
            new(100, 15) { Df = DrawDf(seed) }
        );

    private static double DrawDf(int seed)
    {
        var random = new RandomStream(seed, 1, 0);
        double df;
        do
        {
            df = 10 * random.Gamma(2);
        } while (df <= Parameters.Df.Low || df > Parameters.Df.High);
        return df;
    }

    /// <summary>
    /// Each replicate gives a share covered, and the error is that of their mean, since rows of one
    /// fit are not independent.
    /// </summary>
    private static async Task Coverage(
        Bench bench,
        string title,
        int replicates,
        Func<int, Careers> careers
    )
    {
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        var shares = new List<(string What, double Share)>();
        for (var seed = 1; seed <= replicates; seed++)
        {
            var data = careers(seed).Simulate(seed);
            var truth = data
                .Truth.Where(value => value.Id == "")
                .ToDictionary(value => value.Term, value => value.Value);
            var means = data
                .Truth.Where(value => value.Term == "mean")
                .Select(value => value.Value)
                .ToList();

            // The youngest and oldest rows stay in, so that the fit has the knots that made the
            // data.
            var ages = data.Rows.ConvertAll(row => CsvRows.Numbers(row[2])[0]);
            var held = data
                .Rows.Index()
                .GroupBy(row => row.Item[0])
                .Select(career => career.Last().Index)
                .Except([ages.IndexOf(ages.Max())])
                .ToHashSet();
            var training = data with
            {
                Rows = [.. data.Rows.Where((_, row) => !held.Contains(row))],
            };
            foreach (var method in (string[])["refined", "vb"])
            {
                var settings = new FitSettings
                {
                    MethodName = method,
                    Seed = seed,
                    Tolerance = method == "vb" ? 1e-6 : new FitSettings().Tolerance,
                };
                var location = new RegisteredFit(local.Registry, "fit");
                var request = new FitRequest(
                    TableSource.FromTable(training.ToTable()),
                    data.Formula,
                    settings,
                    new() { Force = true }
                );
                var fit = (await NewFit.Run(location, request, null, default)).Summary;
                var rows = (
                    await Predicting.Run(
                        new(location, null, default),
                        TableSource.FromTable(data.ToTable()),
                        new()
                    )
                )
                    .Table
                    .Rows;

                // The intercept and poly's coefficients depend on the rows that its basis was
                // learnt from, so they have no fixed truth.
                Add(
                    "fixed effects",
                    fit.Estimates.Where(one =>
                            one.IsFixed && !one.Term.Contains("poly") && one.Term != "(Intercept)"
                        )
                        .Select(Covers)
                );
                Add(
                    "c",
                    fit.Estimates.Where(one => one is { Term: "skewness", Low: not double.NaN })
                        .Select(Covers)
                );
                Add(
                    "f",
                    fit.Estimates.Where(one => one is { Term: "df", Low: not double.NaN })
                        .Select(Covers)
                );
                Add(
                    "trajectories",
                    rows.Select(
                        (row, at) => Math.Abs(row.Fitted - means[at]) < 1.959964 * row.Error
                    )
                );

                // Unlike the band's coverage, this does not need the posterior to be normal.
                shares.Add(
                    (
                        $"{method}, trajectories' squared error over their variance",
                        rows.Select((row, at) => Math.Pow((row.Fitted - means[at]) / row.Error, 2))
                            .Average()
                    )
                );
                Add("new results", held.Select(at => rows[at].Cdf is > 0.025 and < 0.975));

                void Add(string what, IEnumerable<bool> covered) =>
                    shares.AddRange(
                        covered.Any()
                            ? [($"{method}, {what}", covered.Average(yes => yes ? 1 : 0))]
                            : []
                    );
            }

            bool Covers(ParameterEstimate estimate) =>
                estimate.Low < truth[estimate.Term] && truth[estimate.Term] < estimate.High;
        }

        foreach (var group in shares.GroupBy(entry => entry.What, entry => entry.Share))
        {
            Bench.Show(
                $"{title}, {group.Key}",
                $"{group.Average():P1} ± {group.StandardDeviation() / Math.Sqrt(replicates):P1}"
            );
        }
    }

    public static async Task Screen(Bench bench)
    {
        var flags = new List<(bool HasJump, double Probability)>();
        for (var seed = 1; seed <= ScreenReplicates; seed++)
        {
            var work = await bench.Simulate(500, 25, "--jumps", "0.05", "--seed", $"{seed}");
            await bench.Fit(work);
            var jumpers = CsvRows
                .Read(Path.ChangeExtension(work.Data, "truth.csv"))
                .Where(row => row.Text("term") == "jump")
                .Select(row => row.Text("id"))
                .ToHashSet();
            flags.AddRange(
                CsvRows
                    .Parse(
                        (await Bench.Run("screen", bench.At("fit"), "--better", "higher")).Output
                    )
                    .Select(row => (jumpers.Contains(row.Text("id")), row["probability"]))
            );
        }

        foreach (var bar in (double[])[0.5, 0.9])
        {
            Bench.Show(
                $"probability above {bar}",
                string.Join(
                    "; ",
                    flags
                        .GroupBy(flag => flag.HasJump)
                        .OrderBy(group => !group.Key)
                        .Select(group =>
                            $"{group.Count(flag => flag.Probability > bar)} of {group.Count()} {(group.Key ? "with" : "without")} a jump"
                        )
                )
            );
        }
    }
}
