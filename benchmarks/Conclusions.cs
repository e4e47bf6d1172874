namespace SparseLme.Benchmarks;

/// <summary>How often a 95% interval finds an effect that is there, and one that is not, beside lme4's on the same data sets.</summary>
/// <remarks>
/// Adding an effect to the data only shifts its interval. So an interval that misses the true effect is one that would have found
/// an effect without it, and each data set serves for both rates.
/// </remarks>
internal static class Conclusions
{
    public static async Task Run(Bench bench)
    {
        await using var local = new EmbeddedRegistry(bench.At("host"), null);
        var location = new RegisteredFit(local.Registry, "fit");
        foreach (var trial in SimulatedTrial.All)
        {
            var sets = Enumerable.Range(1, trial.Replicates).Select(trial.Simulate).ToList();
            foreach (var like in (string[])[null, FitSettings.Lme4])
            {
                var intervals = new List<double[]>();
                var unconverged = 0;
                foreach (var data in sets)
                {
                    var settings = new FitSettings { Like = like, Seed = intervals.Count + 1 };
                    var request = new FitRequest(TableSource.FromTable(data.ToTable()), trial.Formula, settings, new() { Force = true });
                    var fit = (await NewFit.Run(location, request, null, default)).Summary;
                    intervals.Add([.. fit.Estimates.Where(one => one.IsFixed).SelectMany(one => new[] { one.Low, one.High })]);
                    unconverged += fit.Fit.HasConverged ? 0 : 1;
                }

                Show(trial, like is null ? "default" : "--like lme4", intervals, $"; {unconverged} not converged");
            }

            File.WriteAllLines(
                bench.At("sets.csv"),
                ["set,id,item,x,y", .. sets.SelectMany((data, set) => data.Rows.Select(row => $"{set},{string.Join(',', row)}"))]
            );
            Show(trial, "lme4", [.. (await Peers.R("lme4-intervals.R", bench.At("sets.csv"), trial.Formula)).Chunk(4)], "");
        }
    }

    /// <param name="intervals">For each data set, the ends of the intercept's and then of the effect's.</param>
    private static void Show(SimulatedTrial trial, string method, List<double[]> intervals, string more)
    {
        var missed = Share(ends => trial.Effect < ends[2] || trial.Effect > ends[3]);
        Bench.Show(
            $"{trial.Name}, {method}",
            $"false positives {missed:P1}; power {Share(ends => ends[2] > 0):P1}; "
                + $"coverage of the effect {1 - missed:P1} and of the intercept {Share(ends => ends[0] < 0 && ends[1] > 0):P1}{more}"
        );

        double Share(Func<double[], bool> holds) => intervals.Average(ends => holds(ends) ? 1.0 : 0);
    }
}
