using System.IO.Compression;
using SparseLme.Grains;
using SparseLme.Storage;

namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class ClusterRecoveryTests : ClusterSandbox
{
    [Fact]
    public async Task Tables_of_an_earlier_cluster_keep_their_fits_and_their_job()
    {
        using (
            var dump = new StreamReader(
                new GZipStream(
                    File.OpenRead(Catalogue.Stored("1-cluster/tables.sql.gz")),
                    CompressionMode.Decompress
                )
            )
        )
        {
            Execute(await dump.ReadToEndAsync());
        }

        Execute(
            """
            INSERT INTO sparselme.MembershipVersion VALUES ('sparselme', 1) ON CONFLICT DO NOTHING;
            INSERT INTO sparselme.Membership VALUES ('sparselme', '127.0.0.1', 11111, 1, 'earlier', 'earlier', 3, 30000, NULL, now(), now())
            """
        );
        await Refuse(["fits", "list", .. OnCluster], "earlier release", "Stop them all");
        await Refuse(
            ["serve", .. OnCluster],
            "earlier release",
            "127.0.0.1:11111",
            "Nothing was changed"
        );
        await Refuse(["fits", "list", .. OnCluster], "earlier release");

        Execute("UPDATE sparselme.Membership SET Status = 6");
        await AddSilos(1);
        await Succeed(["fits", "attach", "done", At("done"), .. OnCluster]);
        Near.Predictions(
            Catalogue.Stored("1-cluster/predicted.csv"),
            (
                await Succeed(["predict", At("done"), Catalogue.Stored("new.csv"), .. OnCluster])
            ).Output
        );
        Assert.Contains(
            "already",
            (
                await Succeed(["update", At("done"), Catalogue.Stored("added.csv"), .. OnCluster])
            ).Errors
        );
        await Succeed(["fits", "attach", "busy", At("busy"), .. OnCluster]);
        Assert.Equal(1500, Summary(At("busy")).GetProperty("iterations").GetInt32());
        Assert.Matches("Coordinating fit/busy from iteration [1-9]", Silos[0].Log);
    }

    [Fact]
    public async Task Removal_is_not_taken_for_another_that_is_running()
    {
        await Push(iterations: 6000);
        await Succeed(["fits", "attach", "fit", At("second"), .. OnCluster]);
        await Succeed(["fits", "attach", "fit", At("third"), .. OnCluster]);
        var first = Succeed(["remove", At("first"), "A0001", "--full", .. OnCluster]);
        await Until("fit", record => record.IsRunning);
        await Refuse(["remove", At("second"), "A0002", .. OnCluster], "Another job");
        await Task.WhenAll(
            first,
            Succeed(["remove", At("third"), "A0001", "--full", .. OnCluster])
        );

        Assert.All(["first", "third"], folder =>
            Assert.Empty(FitFile.Mentioning(At(folder), "A0001"))
        );
        Assert.NotEmpty(FitFile.Mentioning(At("first"), "A0002"));
        Assert.False(File.Exists(At("second/erasure-pending.txt")));
        Assert.Null(Assert.Single((await Until("fit", _ => true)).Jobs).Removal);
    }

    [Fact]
    public async Task Job_on_a_full_disk_fails_and_can_be_run_again_once_there_is_room()
    {
        var running = BreakAt(Breakpoint.Iteration, 1);
        await Push(iterations: 100, running);
        string[] update =
        [
            "update",
            At("first"),
            Write("new.csv", Catalogue.NewResults),
            "--full",
            .. OnCluster,
        ];
        var updating = Run(update);
        await running.Reached();
        Execute(
            """
            CREATE FUNCTION refuse() RETURNS trigger AS $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$ LANGUAGE plpgsql;
            CREATE TRIGGER refuse BEFORE INSERT OR UPDATE ON Record FOR EACH ROW EXECUTE FUNCTION refuse()
            """
        );
        running.Release();
        Assert.Matches("error: The job failed.*No space left", (await updating).Errors);
        await Succeed(["fits", "cancel", "fit", .. OnCluster]);

        Execute("DROP TRIGGER refuse ON Record");
        await Until("fit", record => record.Job.Stage == JobStage.Failed);
        Assert.Contains("fit,failed", (await Succeed(["fits", "list", .. OnCluster])).Output);
        await Succeed(update);
        Assert.Equal(41, Summary(At("first")).GetProperty("individuals").GetInt32());

        Execute("UPDATE Record SET Payload = 'damage' WHERE Generation = 0");
        Assert.Contains("fit,damaged", (await Succeed(["fits", "list", .. OnCluster])).Output);
        await Succeed(["fits", "delete", "fit", .. OnCluster]);
        Assert.Empty(CsvRows.Parse((await Succeed(["fits", "list", .. OnCluster])).Output));
    }

    private async Task Push(int iterations, Breakpoint inSilo = null)
    {
        var laptop = await FitTo(
            "laptop",
            await SimulateCareers(40),
            Careers.Formula,
            "--iterations",
            $"{iterations}"
        );
        var silo = ServerProcess.Silo(Database.Connection);
        await AddSilo(inSilo?.SetIn(silo) ?? silo);
        await Succeed(["fits", "push", laptop, "fit", .. OnCluster]);
        await Succeed(["fits", "attach", "fit", At("first"), .. OnCluster]);
    }

    private void Execute(string sql)
    {
        using var database = new ClusterDatabase(Database.Connection);
        using var connection = database.Source.OpenConnection();
        connection.Execute(sql);
    }
}
