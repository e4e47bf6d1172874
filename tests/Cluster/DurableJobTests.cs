namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class DurableJobTests : ClusterSandbox
{
    [Fact]
    public async Task Added_silo_takes_a_share_without_a_checkpoint_and_changes_nothing()
    {
        var data = await SimulateCareers(170);
        string[] flags = ["--iterations", "300", "--no-report"];
        var (running, writing) = (BreakAt(Breakpoint.Iteration, 10), BreakAt(Breakpoint.Record, 1));
        await AddSilo(running.SetIn(ServerProcess.Silo(Database.Connection)));
        var fitting = FitTo("cluster", data, Catalogue.EveryTerm, ["--name", "fit", "--checkpoint", "1000", .. flags, .. OnCluster]);
        await running.Reached();
        var joining = AddSilo(writing.SetIn(ServerProcess.Silo(Database.Connection)));
        using var database = new Storage.ClusterDatabase(Database.Connection);
        using var connection = database.Source.OpenConnection();
        await Eventually.Holds(
            () => Storage.SqlCommands.Texts(connection, "SELECT SiloName FROM Membership WHERE Status = 3").Count == 2,
            Logs
        );
        running.Release();
        await joining;

        // A silo writes only the shards that it has.
        await writing.Reached();
        writing.Release();
        Assert.Equal(Tables(await FitTo("laptop", data, Catalogue.EveryTerm, flags)), Tables(await fitting));
        Assert.Single((await Until("fit", _ => true)).Published.Draws.Blocks);
    }

    [Theory]
    [InlineData("--quiet")]
    [InlineData("--individuals-only")]
    public async Task Acknowledged_update_is_applied_once_though_its_client_and_silo_die(string flag)
    {
        var (laptop, rows) = (
            await FitTo("laptop", await SimulateCareers(80), Careers.Formula, "--iterations", "200"),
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
