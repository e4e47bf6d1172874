using System.Diagnostics;

namespace SparseLme.Benchmarks;

/// <summary>What a fit spends on other things than arithmetic.</summary>
internal static class Overheads
{
    public const string PlainCommand = "plain-sweep";

    private const int Sweeps = 800;
    private static readonly string[] OneCore = ["taskset", "-c", "0"];

    public static async Task Run(Bench bench)
    {
        var work = await bench.Main();
        var (one, two) = (await Sweep(null, "--threads", "1"), await Sweep(null, "--threads", "2"));
        Bench.Ratio("sweep on one thread / on two, ms", one, two, "1.7 or more");

        // Two processes that share nothing show how much this machine's second core is worth.
        var (alone, together) = (
            await Bench.Median(3, () => Plain(0)),
            await Bench.Median(3, async () => (await Task.WhenAll(Plain(0), Plain(1))).Average())
        );
        Bench.Ratio(
            "the machine's own limit: twice a plain sweep alone / beside another, ms",
            2 * alone,
            together,
            "no target"
        );
        var pinned = await Sweep(OneCore);
        Bench.Ratio("sweep on one core / on two, ms", pinned, two, "1.7 or more");
        Bench.Ratio(
            "sweep through grains less a plain loop / sweep through grains, one core, ms",
            pinned - alone,
            pinned,
            "at most 0.33"
        );

        var whole = (await bench.Fit(work)).Seconds;
        Bench.Show(
            "of a default fit",
            $"{whole:F1} s in all, {bench.Summary().GetProperty("seconds")} s in the job"
        );
        var (without, with) = (
            await Seconds(5, bench.FitCommand(work, "--resume", "--no-report")),
            await Seconds(5, bench.FitCommand(work, "--resume"))
        );
        Bench.Ratio(
            $"the report ({new FileInfo(bench.At("fit/report.html")).Length / 1e6:F1} MB) / the fit without it, s",
            with - without,
            whole - with + without,
            "at most 0.1"
        );

        await Bench.Time("dotnet", "new", "console", "-o", bench.At("empty"));
        await Bench.Time(
            "dotnet",
            "build",
            bench.At("empty"),
            "-c",
            "Release",
            "-o",
            bench.At("built"),
            "--disable-build-servers"
        );
        File.WriteAllLines(bench.At("row.csv"), File.ReadLines(work.Data).Take(2));
        var empty = await Brief(bench.At("built/empty.dll"));
        Bench.Ratio(
            "--help / an empty program, s",
            await Brief(Checkout.Program, "--help"),
            empty,
            "at most 4"
        );
        Bench.Ratio(
            "one-row predict / an empty program, s",
            await Brief(Checkout.Program, "predict", bench.At("fit"), bench.At("row.csv")),
            empty,
            "at most 25"
        );

        Task<double> Sweep(string[] prefix, params string[] flags) =>
            Bench.Median(3, async () =>
                (await bench.Sweep(work, Sweeps, prefix, flags)).Milliseconds
            );

        async Task<double> Plain(int core) =>
            CsvRows.Numbers(
                (
                    await Bench.Time(
                        "taskset",
                        "-c",
                        $"{core}",
                        "dotnet",
                        typeof(Bench).Assembly.Location,
                        PlainCommand,
                        work.Data,
                        work.Formula
                    )
                ).Output.Trim()
            )[0];
    }

    /// <summary>Milliseconds for the same sweeps with no grains at all.</summary>
    public static async Task<double> PlainSweep(string path, string formulaText)
    {
        var formula = new Formula(formulaText);
        var fit = PlainRunner.For(
            await TableReader.Read(path, formula.Columns, new(), []),
            formulaText,
            PlainRunner.Settings(refine: true) with
            {
                Iterations = Sweeps * 5 / 4,
            }
        );
        var clock = new Stopwatch();
        for (var loop = FitLoop.Of(fit); !loop.IsFinished; await loop.Step())
        {
            if (fit.State.Iterations == Sweeps / 4)
            {
                clock.Start();
            }
        }

        return clock.Elapsed.TotalMilliseconds / Sweeps;
    }

    /// <summary>
    /// Many runs from one shell, since starting a process from here takes as long as these programs
    /// do.
    /// </summary>
    private static async Task<double> Brief(params string[] arguments) =>
        await Seconds(
            3,
            ["bash", "-c", "for run in {1..20}; do dotnet \"$@\" || exit; done", "-", .. arguments]
        ) / 20;

    private static Task<double> Seconds(int runs, params string[] command) =>
        Bench.Median(runs, async () => (await Bench.Time(command)).Seconds);
}
