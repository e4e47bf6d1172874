namespace SparseLme.Benchmarks;

/// <summary>
/// Both methods, the other laws and bases, and lme4, scored on the real data's test rows.
/// </summary>
internal static class Methods
{
    public static async Task Run(Bench bench)
    {
        foreach (
            var work in ((string[])["weightlifting", "shot-put"])
                .Select(Bench.Real)
                .Where(work => work is not null)
        )
        {
            var test = Bench.Shared($"data/{work.Name}.test.csv");
            (string Name, Workload Work, string[] Flags)[] fits =
            [
                ("default", work, []),
                ("normal", work, ["--errors", "normal"]),
                (
                    "hinges",
                    work with
                    {
                        Formula = work.Formula.Replace("spline", "hinges"),
                    },
                    ["--sigma", "between", "--prior", "sigma_slope=0"]
                ),
                ("vb", work, ["--method", "vb", "--iterations", "400"]),
                (
                    "vb-equal",
                    work,
                    ["--method", "vb", "--iterations", "400", "--allocation", "equal"]
                ),
            ];
            foreach (var (name, model, flags) in fits)
            {
                var seconds = (await bench.Fit(model, flags)).Seconds;
                var (logDensity, error, covered) = await Score(bench.At("fit"), test, work);
                Bench.Show(
                    $"{work.Name}, {name}",
                    $"{seconds:F1} s, log density {logDensity:F3}, RMSE {error:G4}, covered {covered:P1}, c {bench.Parameter("skewness")?["estimate"]:F2}, "
                        + $"f {bench.Parameter("df")?["estimate"]:F1}, objective {CsvRows.Read(bench.At("fit/trace.csv"))[^1]["objective"]:F0}, converged {bench.Summary().GetProperty("converged")}"
                );
                Directory.Move(bench.At("fit"), bench.At($"{work.Name}-{name}"));
            }

            foreach (var random in (string[])["splines::ns(age, 4)", "1"])
            {
                var lme4 = await Peers.Lme4(work, test, random);
                Bench.Show(
                    $"{work.Name}, lme4 ({random} | athlete)",
                    $"{lme4[0]:F1} s, log density {lme4[1]:F3}, RMSE {lme4[2]:G4}"
                );
            }

            var quick = await Peers.QuickLme4(work, test);
            Bench.Show(
                $"{work.Name}, lme4 with seasons and competitions",
                $"{quick[0]:F1} s, RMSE {quick[1]:G4}"
            );
            var comparison = await Bench.Run([
                "compare",
                .. fits[..3].Select(fit => bench.At($"{work.Name}-{fit.Name}")),
            ]);
            Bench.Show(
                $"compare, {comparison.Seconds:F0} s",
                "\n" + comparison.Output.Replace(bench.At("") + "/", "")
            );
        }
    }

    public static async Task<(double LogDensity, double Error, double Covered)> Score(
        string fit,
        string test,
        Workload work
    )
    {
        var (rows, response) = (
            CsvRows.Parse((await Bench.Run("predict", fit, test)).Output),
            work.Formula.Split(' ')[0]
        );
        return (
            rows.Average(row => row[".log_density"]),
            Math.Sqrt(rows.Average(row => Math.Pow(row[response] - row[".fitted"], 2))),
            rows.Average(row =>
                row[response] > row[".lower"] && row[response] < row[".upper"] ? 1 : 0
            )
        );
    }
}
