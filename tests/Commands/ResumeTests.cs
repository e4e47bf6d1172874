using System.Diagnostics;

namespace SparseLme.Tests;

/// <summary>Real processes, stopped at many points. Checkpoints come so often here that most kills land in one.</summary>
public class ResumeTests : Sandbox
{
    [Theory]
    [InlineData("refined", "500")]
    [InlineData("vb", "60")]
    public async Task Fit_killed_again_and_again_ends_as_if_it_had_not_been(string method, string iterations)
    {
        string[] command =
        [
            "fit",
            await SimulateCareers(60),
            "--formula",
            Careers.Formula,
            "--method",
            method,
            "--iterations",
            iterations,
            "--out",
        ];
        await Succeed([.. command, At("plain")]);
        var (random, kills) = (new Random(1), 0);
        while (await WasKilled(random.Next(50 + 20 * kills * kills), [.. command, At("killed"), "--resume", "--checkpoint", "0.01"]))
        {
            kills++;
        }

        Assert.True(kills > 1);
        Assert.Equal(Tables(At("plain")), Tables(At("killed")));
    }

    [Fact]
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

        // A cap on file size fails writes as a full disk does. The runtime's own double mapping of code would meet it too.
        var capped = new ProcessStartInfo("bash", ["-c", "trap '' XFSZ; ulimit -f 200; exec dotnet \"$@\"", "-", .. update.ArgumentList])
        {
            RedirectStandardError = true,
        };
        capped.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        using var process = Process.Start(capped);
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

        Assert.NotEmpty(new FitFolder(At("fit")).Record().Working.State.Trace);
        await Refuse([.. command, "--resume", "--seed", "2"], "--seed was 1");
        await SimulateCareers(61);
        await Refuse([.. command, "--resume"], "its data had");
    }

    [Fact]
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
}
