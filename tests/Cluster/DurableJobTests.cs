namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class DurableJobTests : ClusterSandbox
{
    [Fact]
    public async Task Silo_that_comes_and_goes_takes_a_share_and_hands_it_back_and_changes_nothing()
    {
        var data = await SimulateCareers(170);
        string[] flags = ["--iterations", "300", "--no-report"];
        var (running, writing) = (BreakAt(Breakpoint.Iteration, 10), BreakAt(Breakpoint.Record, 1));
        await AddSilo(running.SetIn(ServerProcess.Silo(Database.Connection)));
        var fitting = FitTo(
            "cluster",
            data,
            Catalogue.EveryTerm,
            ["--name", "fit", "--checkpoint", "1000", .. flags, .. OnCluster]
        );
        await running.Reached();
        var generation = (await Until("fit", _ => true)).LastGeneration;
        var guest = await AddSilo(writing.SetIn(ServerProcess.Silo(Database.Connection)));
        running.Release();

        // A move takes a generation, and a silo writes only the shards that it has.
        await Until("fit", record => record.LastGeneration > generation);
        var stopping = guest.StopGracefully();
        await writing.Reached();
        writing.Release();
        Assert.Equal(0, await stopping);
        Assert.Equal(
            Tables(await FitTo("laptop", data, Catalogue.EveryTerm, flags)),
            Tables(await fitting)
        );
        Assert.False(Logs().Contains("returns to its checkpoint"), Logs());
        Assert.Single((await Until("fit", _ => true)).Published.Draws.Blocks);
    }

    [Fact]
    public async Task Coordinator_moves_off_a_silo_that_stops_and_reads_no_other_silos_shard_again()
    {
        var data = await SimulateCareers(170);
        string[] flags = ["--iterations", "1500", "--no-report"];
        var running = BreakAt(Breakpoint.Iteration, 10);
        await Task.WhenAll(
            Enumerable
                .Range(0, 2)
                .Select(_ => AddSilo(running.SetIn(ServerProcess.Silo(Database.Connection))))
        );
        var fitting = FitTo(
            "cluster",
            data,
            Catalogue.EveryTerm,
            ["--name", "fit", "--checkpoint", "1000", .. flags, .. OnCluster]
        );
        await running.Reached();
        await Eventually.Holds(() => Logs().Contains("Coordinating"), Logs);
        var (first, before) = (
            Silos.Single(silo => silo.Log.Contains("Coordinating")),
            (await Until("fit", _ => true)).LastGeneration
        );
        var stopping = first.StopGracefully();
        running.Release();
        Assert.Equal(0, await stopping);
        Assert.Equal(
            Tables(await FitTo("laptop", data, Catalogue.EveryTerm, flags)),
            Tables(await fitting)
        );
        Assert.Contains("Coordinating", Silos.Single(silo => silo != first).Log);
        Assert.False(Logs().Contains("returns to its checkpoint"), Logs());

        // The handover's checkpoint, a move for each of the first silo's shards, and the last
        // checkpoint. A new epoch would take one more.
        var record = await Until("fit", _ => true);
        Assert.Equal(before + 1 + record.Published.Shards.Length / 2 + 1, record.LastGeneration);
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--individuals-only")]
    public async Task Acknowledged_update_is_applied_once_though_its_client_and_silo_die(
        string flag
    )
    {
        var (laptop, rows) = (
            await FitTo(
                "laptop",
                await SimulateCareers(80),
                Careers.Formula,
                "--iterations",
                "200"
            ),
            Write("new.csv", Catalogue.NewResults)
        );
        var breakpoint = BreakAt(Breakpoint.Job, 1);
        await AddSilo(breakpoint.SetIn(ServerProcess.Silo(Database.Connection)));
        await Succeed(["fits", "push", laptop, "fit", .. OnCluster]);
        await Succeed(["fits", "attach", "fit", At("cluster"), .. OnCluster]);
        string[] update = ["update", At("cluster"), rows, flag, .. OnCluster];
        using (var client = Launch(update))
        {
            await breakpoint.Reached();
            Silos[0].Kill();
            client.Kill();
        }

        await AddSilos(1);
        await Until("fit", record => !record.IsRunning);
        Assert.Contains("already", (await Succeed(update)).Errors);
        await Succeed("update", laptop, rows, flag);
        Assert.Equal(Tables(laptop), Tables(At("cluster")));
    }
}
