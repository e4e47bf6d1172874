using System.Diagnostics;
using System.Text.Json;

namespace SparseLme.Benchmarks;

internal sealed record Workload(string Name, string Data, string Formula)
{
    public const string FullTerms = "(spline(age) + fading(age) | athlete) + (1 | date)";

    /// <summary>The recommended formula, with the same fixed terms.</summary>
    public Workload WithForm() =>
        new(
            $"{Name} with form and competitions",
            Data,
            $"{Formula.Split("(spline")[0]}{FullTerms}"
        );
}

internal sealed record Timing(double Seconds, double PeakGiB, string Output);

/// <summary>A scratch folder, and the ways to time whole processes in it.</summary>
internal sealed class Bench : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("sparselme-bench-");

    public static string Shared(string name) =>
        Path.Combine(Checkout.Root, "..", "shared", name) is var path && File.Exists(path)
            ? path
            : null;

    /// <summary>Null if the real data are not beside the checkout.</summary>
    public static Workload Real(string name) =>
        Shared($"data/{name}.train.csv") is not { } path
            ? null
            : new(
                name,
                path,
                name == "weightlifting"
                    ? "total ~ poly(age, 4) + poly(log(bodyweight), 2) + month(date) + (spline(age, 50) | athlete)"
                    : "distance ~ poly(age, 4) + environment + month(date) + (spline(age, 50) | athlete)"
            );

    /// <inheritdoc cref="Real"/>
    public static Workload Textbook(string name, string formula) =>
        Shared($"data/textbook/{name}.all.csv") is { } path
            ? new($"{name}, {formula}", path, formula)
            : null;

    public static void Show(string what, string value) => Console.WriteLine($"  {what}: {value}");

    public static void Ratio(string what, double top, double bottom, string target) =>
        Show(
            what,
            double.IsNaN(bottom)
                ? $"{top:G3} / not run"
                : $"{top:G3} / {bottom:G3} = {top / bottom:G3} ({target})"
        );

    public static async Task<Timing> Time(params string[] command)
    {
        var clock = Stopwatch.StartNew();
        var log = Path.GetTempFileName();
        var output = await Checkout.Output(
            Checkout.Command(["time", "--format=%M", $"--output={log}", .. command])
        );
        var timing = new Timing(
            clock.Elapsed.TotalSeconds,
            CsvRows.Numbers(File.ReadAllText(log).Trim())[0] / (1 << 20),
            output
        );
        File.Delete(log);
        return timing;
    }

    public static Task<Timing> Run(params string[] arguments) =>
        Time(["dotnet", Checkout.Program, .. arguments]);

    public static async Task<double> Median(int runs, Func<Task<double>> measure)
    {
        var values = new List<double>();
        while (values.Count < runs)
        {
            values.Add(await measure());
        }

        return values.Order().ElementAt(runs / 2);
    }

    public string At(string name) => Path.Combine(_folder.FullName, name);

    /// <summary>The weightlifting data, or simulated careers of their size.</summary>
    public async Task<Workload> Main() => Real("weightlifting") ?? await Simulate(1800, 8);

    public async Task<Workload> Simulate(int individuals, int rows, params string[] flags)
    {
        var path = At($"careers-{individuals}-{rows}.csv");
        await Run([
            "simulate",
            "careers",
            "--individuals",
            $"{individuals}",
            "--rows",
            $"{rows}",
            "--out",
            path,
            .. flags,
        ]);
        return new("simulated careers", path, Careers.Formula);
    }

    /// <summary>
    /// Every individual again and again, under new ids, which are the first column.
    /// </summary>
    public Workload Repeat(Workload work, int times)
    {
        var lines = File.ReadAllLines(work.Data);
        File.WriteAllLines(
            At("repeated.csv"),
            [
                lines[0],
                .. Enumerable
                    .Range(0, times)
                    .SelectMany(copy =>
                        lines.Skip(1).Select(line => copy == 0 ? line : $"{copy}-{line}")
                    ),
            ]
        );
        return work with { Data = At("repeated.csv") };
    }

    public string[] FitCommand(Workload work, params string[] flags) =>
        [
            "dotnet",
            Checkout.Program,
            "fit",
            work.Data,
            "--formula",
            work.Formula,
            "--out",
            At("fit"),
            "--quiet",
            .. flags,
        ];

    public Task<Timing> Fit(Workload work, params string[] flags) =>
        FitWith(Checkout.Program, work, flags);

    public Task<Timing> FitWith(string program, Workload work, params string[] flags)
    {
        if (program is null)
        {
            return Task.FromResult(new Timing(double.NaN, double.NaN, ""));
        }

        Clear();
        return Time(["dotnet", program, .. FitCommand(work, flags)[2..]]);
    }

    public JsonElement Summary() => JsonElement.Parse(File.ReadAllText(At("fit/summary.json")));

    public CsvRow Parameter(string term) =>
        CsvRows.Read(At("fit/parameters.csv")).Find(row => row.Text("term") == term);

    /// <summary>
    /// Milliseconds for a sweep: the difference between a long run and a short one, so that start
    /// and finish cancel.
    /// </summary>
    public async Task<(double Milliseconds, Timing Longer)> Sweep(
        Workload work,
        int sweeps,
        string[] prefix = null,
        params string[] flags
    )
    {
        var (seconds, last) = (new List<double>(), (Timing)null);
        foreach (var iterations in (int[])[sweeps / 4, sweeps / 4 + sweeps])
        {
            Clear();
            last = await Time([
                .. prefix ?? [],
                .. FitCommand(
                    work,
                    [
                        "--iterations",
                        $"{iterations}",
                        "--checkpoint",
                        "1e9",
                        "--no-report",
                        .. flags,
                    ]
                ),
            ]);
            seconds.Add(Summary().GetProperty("seconds").GetDouble());
        }

        return (1000 * (seconds[1] - seconds[0]) / sweeps, last);
    }

    public void Dispose() => _folder.Delete(recursive: true);

    public void Clear() => Directory.CreateDirectory(At("fit")).Delete(recursive: true);
}
