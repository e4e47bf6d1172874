using SparseLme.Grains;
using SparseLme.Storage;

namespace SparseLme.Tests;

[Trait(Speed.Name, Speed.Slow)]
public class ClusterCommandTests : ClusterSandbox
{
    [Fact]
    public async Task Commands_give_on_a_cluster_what_they_give_on_a_laptop()
    {
        var (data, rows) = (await SimulateCareers(80), Write("new.csv", Catalogue.NewResults));
        await Refuse(["fits", "list", .. OnCluster], "sparselme serve");
        await AddSilos(3);
        await Task.WhenAll(
            ((string[])["refined", "vb"]).Select(async method =>
            {
                string[] flags = ["--method", method, "--iterations", "60"];
                var formula = method == "vb" ? Careers.Formula : Catalogue.EveryTerm;
                var (laptop, cluster) = (
                    await FitTo($"laptop-{method}", data, formula, flags),
                    await FitTo(method, data, formula, [.. flags, .. OnCluster])
                );
                string[][] commands =
                [
                    ["predict", rows],
                    ["update", rows],
                    ["remove", "A0003"],
                    ["screen", "--better", "higher"],
                    ["compare", "--folds", "2"],
                ];
                foreach (var words in commands)
                {
                    var expected = (await Succeed([words[0], laptop, .. words[1..]])).Output;
                    Assert.Equal(
                        expected.Replace(laptop, cluster),
                        (await Succeed([words[0], cluster, .. words[1..], .. OnCluster])).Output
                    );
                    Assert.Equal(Tables(laptop), Tables(cluster));
                }

                await Refuse(["summary", cluster], "--cluster");
                await Refuse(
                    ["fit", data, "--formula", Careers.Formula, "--out", cluster, .. OnCluster],
                    "--force"
                );
            })
        );

        await Succeed([
            "study",
            "--out",
            At("study"),
            "--cells",
            "1",
            "--replicates",
            "1",
            "--individuals",
            "10",
            .. OnCluster,
        ]);
        var names = CsvRows
            .Parse((await Succeed(["fits", "list", .. OnCluster])).Output)
            .ConvertAll(row => row.Text("name"));
        Assert.Equal(["refined", "vb"], names.Select(name => name.Split('-')[0]));
        await Succeed(["fits", "pull", names[0], At("pulled"), .. OnCluster]);
        await Refuse(["fits", "push", At("pulled"), names[1], .. OnCluster], "already");
        await Succeed(["fits", "delete", names[1], .. OnCluster]);
        await Succeed(["fits", "push", At("pulled"), names[1], .. OnCluster]);
        await Succeed([
            "update",
            At("vb"),
            Write("more.csv", Catalogue.NewResults[..2]),
            .. OnCluster,
        ]);
        await Succeed("update", At("pulled"), At("more.csv"));
        Assert.Equal(Tables(At("pulled")), Tables(At("vb")));
    }

    [Fact]
    public async Task Running_fit_refuses_other_work_and_can_be_cancelled_and_deleted()
    {
        await AddSilos(1);
        string[] command =
        [
            "fit",
            await SimulateCareers(20),
            "--formula",
            Careers.Formula,
            "--iterations",
            "900000",
            "--name",
            "fit",
            .. OnCluster,
            "--out",
        ];
        var first = Run([.. command, At("first")]);
        await Until("fit", record => record.IsRunning);
        await Refuse([.. command, At("second"), "--seed", "2"], "Another job");
        await Succeed(["fits", "cancel", "fit", .. OnCluster]);
        Assert.Contains("cancelled", (await first).Errors);

        var reached = (await Until("fit", record => record.Job.Stage == JobStage.Cancelled))
            .Working
            .State
            .Iterations;
        var again = Run([.. command, At("first"), "--resume"]);
        Assert.InRange(
            (await Until("fit", record => record.IsRunning)).Working.State.Iterations,
            reached,
            int.MaxValue
        );
        await Succeed(["fits", "delete", "fit", .. OnCluster]);
        Assert.Equal(1, (await again).Code);
        using var database = new ClusterDatabase(Database.Connection);
        using var connection = database.Source.OpenConnection();
        Assert.Equal(
            0,
            connection.Scalar<long>("SELECT count(*) FROM Record WHERE Generation > 0")
        );

        connection.Execute("UPDATE SchemaVersion SET Version = 99");
        await Refuse(["fits", "list", .. OnCluster], "newer");
    }

    [Fact]
    public async Task Silos_with_mutual_tls_refuse_a_client_without_their_certificate()
    {
        var (tls, stranger) = (Certificates.Write(At("tls")), Certificates.Write(At("stranger")));
        File.Copy($"{tls}/ca.crt", $"{stranger}/ca.crt", overwrite: true);
        await AddSilos(2, "--tls", tls);
        string[] command =
        [
            "fit",
            await SimulateCareers(20),
            "--formula",
            Careers.Formula,
            "--iterations",
            "20",
            .. OnCluster,
            "--out",
        ];
        await Succeed([.. command, At("fit"), "--tls", tls]);
        var refused = await Task.WhenAll(
            Run([.. command, At("plain")]),
            Run([.. command, At("strange"), "--tls", stranger])
        );
        Assert.All(refused, outcome =>
            Assert.Equal((1, true), (outcome.Code, outcome.Errors.Contains("--tls")))
        );
        Assert.Single(CsvRows.Parse((await Succeed(["fits", "list", .. OnCluster])).Output));
    }

    [Fact]
    public async Task Errors_never_repeat_the_password()
    {
        string[][] flags =
        [
            ["--cluster", $"postgres://tester:{Postgres.Password}@127.0.0.1/postgres"],
            ["--cluster", Database.Connection + "x"],
            [$"--clustre={Database.Connection}"],
        ];
        Assert.All(
            await Task.WhenAll(flags.Select(words => Run(["fits", "list", .. words]))),
            outcome =>
                Assert.True(
                    outcome.Code > 0
                        && outcome.Errors.StartsWith("error", StringComparison.Ordinal)
                        && !outcome.Errors.Contains(Postgres.Password),
                    outcome.Errors
                )
        );
    }
}
