namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class FailureTests : ClusterSandbox
{
    private static readonly string[] Iterations = ["--iterations", "40"];

    // In attempts that fail, a second apart. That is longer than the silos take to miss their
    // table.
    private const int Outage = 8;

    [Theory]
    [InlineData("coordinator's silo killed")]
    [InlineData("other silo killed")]
    [InlineData("coordinator's silo stopped")]
    [InlineData("coordinator's silo paused")]
    [InlineData("other silo paused")]
    [InlineData("every silo restarted")]
    [InlineData("database away")]
    public async Task Fit_without_a_client_ends_with_the_laptops_result(string fault)
    {
        var data = await SimulateCareers(80);
        var breakpoint = BreakAt(Breakpoint.Iteration, 10);
        await Task.WhenAll(
            Enumerable
                .Range(0, 2)
                .Select(_ => AddSilo(breakpoint.SetIn(ServerProcess.Silo(Database.Connection))))
        );
        string[] command =
        [
            "fit",
            data,
            "--formula",
            Careers.Formula,
            "--out",
            At("cluster"),
            "--name",
            "fit",
            "--checkpoint",
            "0",
        ];
        using (var client = Launch([.. command, .. Iterations, .. OnCluster]))
        {
            await breakpoint.Reached();
            client.Kill();
        }

        await Eventually.Holds(() => Logs().Contains("Coordinating"), Logs);
        var coordinator = Silos.Single(silo => silo.Log.Contains("Coordinating"));
        var other = Silos.Single(silo => silo != coordinator);
        var paused = fault switch
        {
            "coordinator's silo paused" => coordinator,
            "other silo paused" => other,
            _ => null,
        };
        switch (fault)
        {
            case "coordinator's silo killed":
                coordinator.Kill();
                break;
            case "other silo killed":
                other.Kill();
                break;
            case "coordinator's silo stopped":
                var stopping = coordinator.StopGracefully();
                breakpoint.Release();
                Assert.Equal(0, await stopping);
                break;
            case "coordinator's silo paused" or "other silo paused":
                paused.Pause();
                break;
            case "every silo restarted":
                Silos.ForEach(silo => silo.Kill());
                break;
            default:
                await Database.Stop();
                breakpoint.Release();
                await Eventually.Holds(
                    () => coordinator.Log.AsSpan().Count("returns to its checkpoint") >= Outage,
                    Logs
                );
                await Database.Start();
                break;
        }

        breakpoint.Release();
        await AddSilos(fault == "every silo restarted" ? 2 : 0);
        await Until("fit", record => !record.IsRunning);
        if (paused is not null)
        {
            Assert.Equal(1, await paused.ExitAfter("CONT"));
            Assert.Contains("cannot go on", paused.Log);
        }

        await Succeed(["fits", "attach", "fit", At("cluster"), .. OnCluster]);
        Assert.Single(Silos.SelectMany(silo => silo.Log.Split('\n')), line =>
            line.Contains("from iteration 0.")
        );
        Assert.Equal(
            Tables(await FitTo("laptop", data, Careers.Formula, Iterations)),
            Tables(At("cluster"))
        );
    }
}
