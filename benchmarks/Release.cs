using MathNet.Numerics.Statistics;

namespace SparseLme.Benchmarks;

/// <summary>A release, built from git, as the other side of a ratio.</summary>
internal static class Release
{
    /// <summary>The first.</summary>
    public const string Commit = "8c96bcc";

    /// <summary>The last that had only the exact sampler.</summary>
    public const string Second = "38f7fad";

    /// <summary>The last whose score took one individual at a time.</summary>
    public const string Third = "228e355";

    private const int Seeds = 5;

    public static bool IsLeftOut { get; set; }

    /// <summary>
    /// Outside the checkout, whose own build settings would otherwise reach it. It is built once,
    /// and kept.
    /// </summary>
    /// <returns>Null if releases are left out. Its times are then NaN.</returns>
    public static async Task<string> Program(string commit = Commit)
    {
        if (IsLeftOut)
        {
            return null;
        }

        var folder = Path.Combine(
            Environment.GetFolderPath(
                Environment.SpecialFolder.LocalApplicationData,
                Environment.SpecialFolderOption.Create
            ),
            $"sparselme-{commit}"
        );
        var built = Path.Combine(folder, "built");
        if (!File.Exists(built))
        {
            var archive = Path.Combine(Directory.CreateDirectory(folder).FullName, "source.tar");
            await Checkout.Output(
                Checkout.Command("git", "-C", Checkout.Root, "archive", "--output", archive, commit)
            );
            await System.Formats.Tar.TarFile.ExtractToDirectoryAsync(
                archive,
                folder,
                overwriteFiles: true
            );
            await Checkout.Output(
                Checkout.Command(
                    "dotnet",
                    "build",
                    Path.Combine(folder, "src", "Cli"),
                    "-c",
                    "Release",
                    "--disable-build-servers"
                )
            );
            await File.WriteAllTextAsync(built, commit);
        }

        return Path.Combine(folder, "src", "Cli", "bin", "Release", "net10.0", "SparseLme.Cli.dll");
    }

    /// <summary>
    /// Whole processes, as geometric means over the seeds, since the seed decides how soon the
    /// stopping rule holds.
    /// </summary>
    public static async Task Run(Bench bench)
    {
        var (work, release) = (await bench.Main(), await Program());
        var (ours, theirs) = (
            await Seeded(bench, Checkout.Program, work),
            await Seeded(bench, release, work)
        );
        Bench.Ratio(
            $"default fit of {work.Name} / that of {Commit}, s",
            ours.Seconds,
            theirs.Seconds,
            "at most 0.5"
        );
        Bench.Show(
            "ESS of inclusion_rate",
            $"{ours.Ess:F0} (at least 25), against {theirs.Ess:F0}"
        );
        if (Bench.Textbook("sleep", "y ~ t + (spline(t, 20) | id)") is not { } sleep)
        {
            return;
        }

        Bench.Ratio(
            $"{sleep.Name} / that of {Commit}, s",
            (await Seeded(bench, Checkout.Program, sleep)).Seconds,
            (await Seeded(bench, release, sleep)).Seconds,
            "at most 0.33"
        );
        foreach (var name in (string[])["sleep", "chick", "pbc", "maths"])
        {
            foreach (var term in (string[])["spline(t, 20)", "sparse(t)"])
            {
                var small = Bench.Textbook(name, $"y ~ poly(t, 3) + ({term} | id)");
                Bench.Ratio(
                    $"{small.Name} / {work.Name} by {Commit}, s",
                    (await Seeded(bench, Checkout.Program, small)).Seconds,
                    theirs.Seconds,
                    "at most 2"
                );
            }
        }
    }

    /// <summary>
    /// The exact sampler on the paper's model, which is all that the second release had.
    /// </summary>
    public static async Task Exact(Bench bench)
    {
        string[] sweeps = ["--iterations", "2000", "--no-report"];
        var plain = await bench.Main();
        var release = await Program(Second);
        foreach (var work in new[] { plain, plain.WithForm() })
        {
            Bench.Ratio(
                $"{work.Name}, 2,000 sweeps / by {Second}, s",
                await Seconds(
                    Checkout.Program,
                    work,
                    [.. sweeps, "--like", "paper", "--sampler", "exact"]
                ),
                await Seconds(release, work, sweeps),
                "at most 1"
            );
        }

        Task<double> Seconds(string program, Workload work, string[] flags) =>
            Bench.Median(3, async () => (await bench.FitWith(program, work, flags)).Seconds);
    }

    public static async Task<(double Seconds, double Ess)> Seeded(
        Bench bench,
        string program,
        Workload work
    )
    {
        if (program is null)
        {
            return (double.NaN, double.NaN);
        }

        var runs = new List<(double Seconds, double Ess, string Iterations)>();
        foreach (var seed in Enumerable.Range(1, Seeds))
        {
            var seconds = (await bench.FitWith(program, work, "--seed", $"{seed}")).Seconds;
            var verdict = bench.Summary().GetProperty("converged").GetBoolean()
                ? ""
                : ", NOT converged";
            runs.Add(
                (
                    seconds,
                    bench.Parameter("inclusion_rate")["ess"],
                    $"{bench.Summary().GetProperty("iterations")}{verdict}"
                )
            );
        }

        Bench.Show(
            $"  {work.Name}{(program == Checkout.Program ? "" : $" by {Commit}")}",
            string.Join("; ", runs.Select(run => $"{run.Seconds:F1} s ({run.Iterations})"))
        );
        return (
            runs.Select(run => run.Seconds).GeometricMean(),
            runs.Select(run => run.Ess).GeometricMean()
        );
    }
}
