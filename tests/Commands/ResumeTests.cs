using System.Diagnostics;
using SparseLme.Jobs;
using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>Real processes, stopped at many points. Checkpoints come so often here that most kills land in one.</summary>
public class ResumeTests : Sandbox
{
    [Theory]
    [InlineData("--sampler=exact", "500", Catalogue.EveryTerm)]
    [InlineData("--sampler=score", "300", Catalogue.EveryTerm)]
    [InlineData("--sampler=exact", "250", Catalogue.ListWithEveryTerm)]
    [InlineData("--method=vb", "300", Careers.Formula)]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Fit_killed_again_and_again_ends_as_if_it_had_not_been(string method, string iterations, string formula)
    {
        string[] command = ["fit", await SimulateCareers(60), "--formula", formula, method, "--iterations", iterations, "--out"];
        await Succeed([.. command, At("plain")]);
        var (random, kills, reached) = (new Random(1), 0, 0);
        while (await WasKilled(random.Next(50 + 20 * kills * kills), [.. command, At("killed"), "--resume", "--checkpoint", "0.01"]))
        {
            kills++;
            Assert.InRange(Reached("killed"), reached, int.MaxValue);
            reached = Reached("killed");
        }

        Assert.True(kills > 1 && reached > 0);
        Assert.Equal(Tables(At("plain")), Tables(At("killed")));
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Killed_update_leaves_the_earlier_fit_or_the_later_one_with_matching_outputs()
    {
        var fit = await FitTo("fit", await SimulateCareers(40), Careers.Formula, "--iterations", "60");
        var (rows, plain) = (Write("new.csv", Catalogue.NewResults), CopyOf(fit, "plain"));
        var earlier = Tables(fit);
        await Succeed("update", plain, rows);
        for (var delay = 0; await WasKilled(delay, "update", fit, rows); delay += 20 + delay / 4)
        {
            Assert.Equal((await Succeed("summary", fit, "--json")).Output, File.ReadAllText($"{fit}/summary.json"));
            Assert.Equal(
                Summary(fit).GetProperty("rows").GetInt32() == Summary(plain).GetProperty("rows").GetInt32() ? Tables(plain) : earlier,
                Tables(fit)
            );
        }

        Assert.Equal(Tables(plain), Tables(fit));
    }

    [Fact]
    public async Task Full_disk_leaves_the_earlier_fit()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This needs ulimit.");
        var fit = await FitTo("fit", await SimulateCareers(40), Careers.Formula, "--iterations", "200");
        var (earlier, update) = (Tables(fit), StartInfo("update", fit, Write("new.csv", Catalogue.NewResults)));

        using var process = Process.Start(Checkout.WithFilesUpTo(200, update));
        Assert.Matches("error: .*fit.db", await process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.Equal(1, process.ExitCode);
        Assert.Equal((await Succeed("summary", fit, "--json")).Output, File.ReadAllText($"{fit}/summary.json"));
        Assert.Equal(earlier, Tables(fit));
    }

    [Fact]
    public async Task Running_fit_opens_no_port_refuses_a_second_writer_and_checkpoints_when_interrupted()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This reads /proc.");
        string[] command = ["fit", await SimulateCareers(60), "--formula", Careers.Formula, "--iterations", "900000", "--out", At("fit")];
        using var process = Launch(command);
        try
        {
            await ReadUntil(process, "warmup", "sampling");
            var sockets = Directory.GetFiles($"/proc/{process.Id}/fd").Select(path => new FileInfo(path).LinkTarget).ToList();
            Assert.All(Directory.GetFiles("/proc/net", "tcp*").SelectMany(File.ReadLines), line =>
                Assert.DoesNotContain($"socket:[{line.Split(' ', StringSplitOptions.RemoveEmptyEntries)[9]}]", sockets)
            );
            await Refuse([.. command, "--resume"], "Another process");
            Checkout.Signal(process, "TERM");
            Assert.Contains("--resume", await process.StandardError.ReadToEndAsync());
            await process.WaitForExitAsync();
        }
        finally
        {
            process.Kill();
        }

        Assert.NotEqual(0, Reached("fit"));
        await Refuse([.. command, "--resume", "--seed", "2"], "--seed was 1");
        await SimulateCareers(61);
        await Refuse([.. command, "--resume"], "its data had");
    }

    [Theory]
    [InlineData("--resume")]
    [InlineData("--quiet")]
    [InlineData("--force")]
    public async Task Same_fit_goes_on_from_its_checkpoint_and_says_so(string flag)
    {
        var command = await Interrupt();
        var reached = Reached("fit");

        // A run from zero would reach the same result, but not this mark.
        var first = new FolderFit(At("fit")).Record().Working.Draws.Blocks[0];
        using (var connection = FitFile.Open(At("fit/fit.db")))
        {
            var block = RecordCodec.Decode<FitTrace>(connection.Scalar<byte[]>(FitReader.SelectPayload, "fit/local/draws", first));
            block.First[0] = block.First[0] with { Objective = 12345 };
            connection.Execute(
                "UPDATE Record SET Payload = @p0 WHERE Grain = 'fit/local/draws' AND Generation = @p1",
                RecordCodec.Encode(block),
                first
            );
        }

        Assert.Contains($"note: Resuming the fit in {At("fit")} from iteration {reached:N0}.", (await Succeed([.. command, flag])).Errors);
        Assert.Equal(12345, CsvRows.Read(At("fit/trace.csv"))[0]["objective"]);
    }

    [Fact]
    public async Task Other_fit_starts_again_and_names_what_it_discards()
    {
        var command = await Interrupt();
        var warning = $"warning: Discarding the checkpoint.*spline.*at iteration {Reached("fit"):N0}: its --seed was 1, and is now 2";
        Assert.Matches(warning, (await Succeed([.. command, "--seed", "2"])).Errors);
        Assert.DoesNotContain("Discarding", (await Succeed("summary", At("fit"))).Errors);
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Fit_outlasts_a_pause()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This needs signals.");
        using var process = Launch(await LongCommand());
        await ReadUntil(process, "warmup", "sampling");
        Checkout.Signal(process, "STOP");
        await Task.Delay(TimeSpan.FromSeconds(35));
        Checkout.Signal(process, "CONT");
        var errors = await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, errors);
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Finished_fit_samples_further()
    {
        var first = File.ReadAllLines($"{await FitTo("fit", Catalogue.SmallSkew, Catalogue.SmallFormula)}/draws.csv");
        var fit = await FitTo("fit", Catalogue.SmallSkew, Catalogue.SmallFormula, "--resume", "--ess", "600");
        Assert.Equal(first, File.ReadLines($"{fit}/draws.csv").Take(first.Length));
        Assert.True(Parameters(fit)["skewness"]["ess"] >= 600);
    }

    private static async Task ReadUntil(Process process, params string[] words)
    {
        while (await process.StandardError.ReadLineAsync() is { } line && !words.Any(line.Contains))
        {
            Assert.DoesNotContain("error:", line);
        }
    }

    private static async Task<bool> WasKilled(int milliseconds, params string[] arguments)
    {
        using var process = Launch(arguments);
        await ReadUntil(process, "start");
        await Task.WhenAny(process.WaitForExitAsync(), Task.Delay(200 + milliseconds));
        process.Kill();
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode is not (1 or 2), await process.StandardError.ReadToEndAsync());
        return process.ExitCode != 0;
    }

    private int Reached(string folder) =>
        new FolderFit(At(folder)).Record() is var record ? (record.Working ?? record.Published)?.State.Iterations ?? 0 : 0;

    private async Task<string[]> LongCommand() =>
        ["fit", await SimulateCareers(30), "--formula", Careers.Formula, "--iterations", "3000", "--out", At("fit")];

    private async Task<string[]> Interrupt()
    {
        var command = await LongCommand();
        using var process = Launch([.. command, "--checkpoint", "0"]);
        await ReadUntil(process, "warmup", "sampling");
        process.Kill();
        await process.WaitForExitAsync();
        return command;
    }
}
