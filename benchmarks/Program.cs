using System.Runtime.InteropServices;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using SparseLme.Benchmarks;

var suites = new Dictionary<string, Func<Bench, Task>>
{
    ["release"] = Release.Run,
    ["exact"] = Release.Exact,
    ["score"] = Scores.Speed,
    ["blocks"] = Blocks.Fits,
    ["blocks-updates"] = Blocks.Updates,
    ["blocks-large"] = Blocks.Large,
    ["score-exactness"] = ScoreExactness.OnSmallData,
    ["score-exactness-careers"] = ScoreExactness.OnCareers,
    ["score-coverage"] = ScoreCalibration.Run,
    ["answers"] = Answers.Run,
    ["peers"] = Peers.Run,
    ["jags"] = Peers.Jags,
    ["overheads"] = Overheads.Run,
    ["scaling"] = Scaling.Run,
    ["updates"] = Replay.Run,
    ["server-updates"] = Replay.OnAServer,
    ["update-coverage"] = Replay.Coverage,
    ["checkpoints"] = Checkpoints.Run,
    ["ten-million"] = Scaling.TenMillion,
    ["cluster"] = Clusters.Run,
    ["silo-changes"] = Clusters.Changes,
    ["two-silos"] = TwoSilos.Run,
    ["service"] = ServiceLoad.Run,
    ["methods"] = Methods.Run,
    ["lists"] = Lists.Run,
    ["list-coverage"] = Lists.Coverage,
    ["conclusions"] = Conclusions.Run,
    ["crossed-slopes"] = Conclusions.CrossedSlopes,
    ["smooths"] = SharedTerms.Smooths,
    ["binomial"] = SharedTerms.Binomial,
    ["forecasts"] = Forecasts.Run,
    ["short-series"] = Forecasts.ShortSeries,
    ["seasons"] = Seasons.Run,
    ["contests"] = _ => Seasons.InR(),
    ["powerlifting"] = Powerlifting.Run,
    ["doping-flags"] = DopingFlags.Run,
    ["coverage"] = Calibration.Coverage,
    ["prior-coverage"] = Calibration.PriorCoverage,
    ["censored-coverage"] = CensoredCoverage.Run,
    ["peak-coverage"] = PeakCoverage.Run,
    ["refits"] = Refits.Run,
    ["screen"] = Calibration.Screen,
};

const string NoReleases = "--no-releases";
Release.IsLeftOut = args.Contains(NoReleases);
string[] names = [.. args.Where(name => name != NoReleases)];
switch (args)
{
    case ["kernel", .. var rest]:
        var config = DefaultConfig.Instance.AddJob(
            Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance)
        );
        BenchmarkSwitcher
            .FromAssembly(typeof(Bench).Assembly)
            .Run(rest.Length > 0 ? rest : ["--filter", "*"], config);
        return 0;
    case [Overheads.PlainCommand, var data, var formula]:
        Console.WriteLine(await Overheads.PlainSweep(data, formula));
        return 0;
    case var _ when names.Except(suites.Keys).Any():
        await Console.Error.WriteLineAsync(
            $"Name any of {string.Join(", ", suites.Keys)}, or nothing for them all; or kernel. {NoReleases} leaves out earlier releases."
        );
        return 2;
}

var processor = File.ReadLines("/proc/cpuinfo")
    .FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))
    ?.Split(": ")[1];
Console.WriteLine(
    $"{processor}, {Environment.ProcessorCount} cores, {GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 30} GiB, "
        + $"{RuntimeInformation.OSDescription}, {RuntimeInformation.FrameworkDescription}"
);
foreach (var name in names.Length > 0 ? names : [.. suites.Keys])
{
    Console.WriteLine($"\n{name}");
    using var bench = new Bench();
    await suites[name](bench);
}

return 0;
