using SparseLme.Storage;
using static SparseLme.Tests.Http;

namespace SparseLme.Tests;

public class RecoveryTests : Sandbox
{
    [Fact]
    public async Task Folder_of_an_earlier_server_keeps_its_fits_its_keys_and_its_job()
    {
        using var server = await ServerProcess.Start(
            ServerProcess.Alone(CopyOf(Catalogue.Stored("1-server"), "data"))
        );
        Near.Predictions(
            At("data/predicted.csv"),
            await Predict(server, Catalogue.Stored("new.csv"), "done")
        );
        await Expect(200, Update(server, Catalogue.Stored("added.csv"), "week-1", "done"));
        await Expect(409, Update(server, Catalogue.Stored("new.csv"), "week-1", "done"));
        var busy = await End(server, "busy");
        Assert.Equal(("finished", "1500"), (busy.Text("state"), busy.Text("iteration")));
        Assert.Matches("Coordinating fit/busy from iteration [1-9]", server.Log);
    }

    [Theory]
    [InlineData("damaged")]
    [InlineData("newer")]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Unreadable_fit_is_listed_blocks_no_other_and_can_be_deleted(string state)
    {
        CopyOf(Catalogue.Stored("1-server"), "data");
        FitFile.Execute(
            At("data/fits.db"),
            "UPDATE Record SET Payload = @p0 WHERE Grain = 'fit/busy'",
            state == "newer" ? RecordCodec.Seal(99, "") : new byte[20]
        );
        using var server = await ServerProcess.Start(ServerProcess.Alone(At("data")));
        var items = (await Expect(200, server.Http.GetAsync("/v1/fits")))
            .GetProperty("items")
            .EnumerateArray()
            .ToList();
        Assert.Equal([state, "finished"], items.Select(item => item.Text("state")));
        Assert.Contains(state, items[0].Text("error"));
        await Expect(202, Update(server, Catalogue.Stored("new.csv"), "week-2", "done"));

        await Expect(204, server.Http.DeleteAsync("/v1/fits/busy"));
        await Expect(
            202,
            server.Http.PutAsync(
                "/v1/fits/busy",
                Form(Catalogue.SmallSkew, ("formula", Catalogue.SmallFormula), ("iterations", "20"))
            )
        );
        Assert.Equal("finished", (await End(server, "busy")).Text("state"));
    }

    [Fact]
    public async Task Deleted_fit_leaves_no_trace_and_success_waits_for_that()
    {
        using var server = await ServerProcess.Start(ServerProcess.Alone(At("data")));
        await Expect(
            202,
            server.Http.PutAsync(
                "/v1/fits/a",
                Form(await SimulateCareers(20), ("formula", Careers.Formula), ("iterations", "20"))
            )
        );
        await End(server, "a");
        using (FitFile.Hold(At("data/fits.db")))
        {
            await Problem(409, "traces of it remain", server.Http.DeleteAsync("/v1/fits/a"));
        }

        await Expect(204, server.Http.DeleteAsync("/v1/fits/a"));
        await Problem(404, "no fit", server.Http.DeleteAsync("/v1/fits/a"));
        server.Kill();
        Assert.Empty(FitFile.Mentioning(At("data"), "A0002"));
    }

    [Fact]
    public async Task Full_disk_fails_the_job_frees_its_slot_and_lets_cancel_answer()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This needs ulimit.");
        using var server = await ServerProcess.Start(
            Checkout.WithFilesUpTo(3000, ServerProcess.Alone(At("data"), "--max-jobs", "1"))
        );
        var (data, formula) = (await SimulateCareers(20), ("formula", Careers.Formula));
        await Expect(
            202,
            server.Http.PutAsync(
                "/v1/fits/a",
                Form(data, formula, ("iterations", "900000"), ("checkpoint", "0.2"))
            )
        );
        var status = await End(server, "a");
        Assert.Equal("failed", status.Text("state"));
        Assert.Contains("fits.db", status.Text("error"));
        Assert.Equal(
            "failed",
            (await Expect(200, server.Http.PostAsync("/v1/fits/a/cancel", null))).Text("state")
        );
        await Problem(
            507,
            "fits.db",
            server.Http.PutAsync("/v1/fits/b", Form(await SimulateCareers(2000), formula))
        );
    }
}
