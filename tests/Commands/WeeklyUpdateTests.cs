using System.Text.Json;
using SparseLme.Jobs;

namespace SparseLme.Tests;

/// <summary>Updates that decide for themselves, designs that grow, and whole exports.</summary>
public class WeeklyUpdateTests : Sandbox
{
    private const string Header = "athlete,date,age,wind,distance";
    private const string Simple = "distance ~ age + wind + (spline(age, 10) | athlete)";

    [Fact]
    public async Task Small_update_moves_the_population_as_sampling_does_and_writes_only_its_own_records()
    {
        var lines = File.ReadAllLines(await SimulateCareers(300, "--rows", "8"));
        var fit = await FitTo(
            "fit",
            At("careers.csv"),
            Simple,
            "--errors",
            "t",
            "--ess",
            "300",
            "--no-report"
        );
        var (before, full, generation) = (
            Parameters(fit)["wind"],
            CopyOf(fit, "full"),
            new FolderFit(fit).Snapshot().Generations[^1]
        );

        // Results in strong winds that gained nothing from them.
        var rows = Write(
            "new.csv",
            lines
                .Skip(1)
                .DistinctBy(line => line[..5])
                .Take(6)
                .Select(line =>
                    line.Split(',') is var cells
                        ? $"{cells[0]},2020-06-01,{cells[2]}1,3,{cells[4]}"
                        : ""
                )
                .Append("Zoë,2020-06-01,25,0,7.7")
                .Prepend(Header)
        );
        var output = (await Succeed("update", fit, rows)).Output;
        await Succeed("update", full, rows, "--full");
        Assert.Equal(
            ("adjusted", "resampled"),
            (Update(fit).Text("population"), Update(full).Text("population"))
        );
        Assert.All(["7 added", "1 new (Zoë)", "most surprising"], words =>
            Assert.Contains(words, output)
        );
        Assert.InRange(
            (Parameters(fit)["wind"]["estimate"] - before["estimate"]) / before["std.error"],
            -1,
            -0.15
        );
        Near.Absolute(
            Parameters(full)["wind"]["estimate"],
            Parameters(fit)["wind"]["estimate"],
            0.2 * before["std.error"]
        );
        Assert.Equal(
            7,
            new FolderFit(fit).Read(
                null,
                stored => stored.Members().Count(member => member.Generation > generation),
                default
            )
        );

        // Predictions read every draw, where fitted.csv has kept what the draws said.
        var predicted = CsvRows.Parse((await Succeed("predict", fit, At("careers.csv"))).Output);
        Assert.All(predicted.Zip(CsvRows.Read($"{fit}/fitted.csv")), pair =>
            Assert.All([".fitted", ".se.fit"], column =>
                Near.Relative(pair.First[column], pair.Second[column], 1e-9, column)
            )
        );

        // The way back, through a correction and an erasure that sample nothing afresh.
        await Succeed("update", fit, At("careers.csv"), "--sync");
        Near.Absolute(
            before["estimate"],
            Parameters(fit)["wind"]["estimate"],
            0.1 * before["std.error"]
        );
        await Succeed("remove", fit, "A0001");
        Assert.Equal("adjusted", Update(fit).Text("population"));
        Assert.All(["A0001", "Zo"], id =>
            Assert.DoesNotContain(FitFile.Keys($"{fit}/fit.db"), key => key.Contains(id))
        );
        Assert.Empty(FitFile.Mentioning(fit, "A0001"));

        await Succeed(
            "update",
            fit,
            Write(
                "gale.csv",
                Enumerable
                    .Range(2, 20)
                    .Select(id => $"A{id:D4},2020-06-01,25,8,6.5")
                    .Prepend(Header)
            ),
            "--force"
        );
        Assert.Equal("the drift passed its limit", Update(fit).Text("reason"));
        Assert.True(Summary(fit).GetProperty("converged").GetBoolean());
    }

    [Theory]
    [InlineData("mean")]
    [InlineData("location")]
    public async Task Small_update_reuses_the_deviations_of_others_and_writes_what_it_would_without_them(
        string centre
    )
    {
        const string Key = "fit/local/deviations";
        var fit = await FitTo(
            "fit",
            await SimulateCareers(60),
            Catalogue.EveryTerm,
            "--centre",
            centre,
            "--iterations",
            "150",
            "--no-report"
        );
        FitFile.Execute(
            $"{CopyOf(fit, "without")}/fit.db",
            "DELETE FROM Record WHERE Grain = @p0",
            Key
        );
        var stored = new FolderFit(fit).Read(null, own => own.ReadDeviations().Value.Rows, default);
        var planted = Storage.RecordCodec.Encode(
            stored with
            {
                Values = new double[stored.Values.Length],
            }
        );
        FitFile.Execute(
            $"{CopyOf(fit, "planted")}/fit.db",
            "UPDATE Record SET Payload = @p1 WHERE Grain = @p0",
            Key,
            planted
        );
        foreach (var folder in (string[])[fit, At("without"), At("planted")])
        {
            await Succeed(
                "update",
                folder,
                Write("new.csv", Catalogue.NewResults),
                "--individuals-only"
            );
            await Succeed("remove", folder, "A0005", "--individuals-only");
        }

        Assert.Equal(Tables(At("without")), Tables(fit));
        Assert.Single(FitFile.Keys($"{fit}/fit.db"), Key);
        var workedOut = CsvRows
            .Read(At("planted/fitted.csv"))
            .Where(row => row[".se.fit"] > 0)
            .Select(row => row.Text("athlete"))
            .ToHashSet();
        Assert.Equal(centre == "mean" ? 2 : 60, workedOut.Count);
    }

    /// <summary>Only a design that is learnt again from all the rows has a new median.</summary>
    [Fact]
    public async Task Column_between_individuals_keeps_the_quick_path_until_it_varies_within_one()
    {
        var lines = File.ReadAllLines(await SimulateCareers(300, "--rows", "8"));
        var data = Write(
            "sexes.csv",
            [$"{Header},sex", .. lines.Skip(1).Select(line => $"{line},{SexOf(line)}")]
        );
        var fit = await FitTo(
            "fit",
            data,
            Simple.Replace("age + wind", "age + wind + sex"),
            "--no-report"
        );
        var before = new FolderFit(fit).Snapshot();
        Assert.NotEmpty(before.Model.Own.Centring.Names);

        var older = lines
            .Skip(1)
            .Where(line =>
                CsvRows.Numbers(line.Split(',')[2])[0]
                > before.Design.Bases.Ranges["age"].Median + 1
            );
        var later = older
            .DistinctBy(line => line[..5])
            .Take(7)
            .Select(line => line.Split(','))
            .Select(cells => $"{cells[0]},2030-06-01,{cells[2]}1,0,{cells[4]}")
            .ToList();
        await Succeed(
            "update",
            fit,
            Write(
                "same.csv",
                [$"{Header},sex", .. later[1..].Select(line => $"{line},{SexOf(line)}")]
            )
        );
        Assert.Equal("adjusted", Update(fit).Text("population"));
        Assert.Equal(
            before.Design.Bases.Ranges["age"].Median,
            new FolderFit(fit).Snapshot().Design.Bases.Ranges["age"].Median
        );

        await Succeed(
            "update",
            fit,
            Write(
                "other.csv",
                [$"{Header},sex", $"{later[0]},{(SexOf(later[0]) == "f" ? "m" : "f")}"]
            )
        );
        var after = new FolderFit(fit).Snapshot();
        Assert.Equal("resampled", Update(fit).Text("population"));
        Assert.Empty(after.Model.Own.Centring.Names);
        Assert.NotEqual(
            before.Design.Bases.Ranges["age"].Median,
            after.Design.Bases.Ranges["age"].Median
        );

        static string SexOf(string line) => line[4] % 2 == 0 ? "f" : "m";
    }

    [Fact]
    public async Task Sampling_afresh_starts_from_the_stored_curvature_and_finds_a_new_fits_answer()
    {
        var lines = File.ReadAllLines(await SimulateCareers(300, "--rows", "8"));
        var isLate = lines
            .Skip(1)
            .Index()
            .ToLookup(line => line.Index % 14 == 5, line => line.Item);
        var fit = await FitTo(
            "fit",
            Write("early.csv", [Header, .. isLate[false]]),
            Simple,
            "--no-report"
        );
        await Succeed("update", fit, Write("late.csv", [Header, .. isLate[true]]));
        var whole = await FitTo("whole", At("careers.csv"), Simple, "--no-report");
        var (updated, fresh) = (
            new FolderFit(fit).Snapshot().State,
            new FolderFit(whole).Snapshot().State
        );
        Assert.Equal(
            (true, true, Ending.Converged),
            (updated.IsContinuation, updated.IsByScore, updated.Ending)
        );
        Assert.InRange(updated.PhaseStart, 20, fresh.PhaseStart / 2);
        foreach (var term in (string[])["age", "wind", "skewness", "df", "intercept_variance"])
        {
            var (ours, theirs) = (Parameters(fit)[term], Parameters(whole)[term]);
            Near.Absolute(theirs["estimate"], ours["estimate"], 0.45 * theirs["std.error"], term);
            Near.Relative(theirs["std.error"], ours["std.error"], 0.3, term);
        }
    }

    [Fact]
    public async Task Fit_that_has_grown_several_times_over_gets_more_shards()
    {
        const string Formula = "distance ~ age + (1 | athlete)";
        var lines = File.ReadAllLines(await SimulateCareers(800, "--rows", "6"));
        var fit = await FitTo("fit", Write("few.csv", lines[..500]), Formula, "--iterations", "40");
        await Succeed("update", fit, Write("many.csv", [Header, .. lines[500..]]));
        var whole = await FitTo("whole", At("careers.csv"), Formula, "--iterations", "40");
        Assert.Equal(4, new FolderFit(fit).Snapshot().Shards.Length);
        Assert.Equal(FitFile.Keys($"{whole}/fit.db").Count, FitFile.Keys($"{fit}/fit.db").Count);
        Assert.Equal(lines.Length, File.ReadAllLines($"{fit}/fitted.csv").Length);
    }

    [Fact]
    public async Task New_month_joins_and_keeps_the_reference()
    {
        var fit = await FitTo(
            "fit",
            await SimulateCareers(20),
            Careers.Formula,
            "--iterations",
            "200"
        );
        var (terms, rows) = (
            Parameters(fit).Keys.ToList(),
            Write("new.csv", Header, "A0002,2020-02-01,25,0,7.6", "A0003,2020-02-01,25,0,7.4")
        );
        Assert.Contains(
            "gains the level \"Feb\". Its reference stays \"Apr\"",
            (await Succeed("update", fit, rows)).Output
        );
        Assert.Equal(
            terms,
            Parameters(fit).Keys.Except(["month(date)Feb", "scale_effect[month(date)Feb]"])
        );
        Assert.Equal(terms.Count + 2, Parameters(fit).Count);
        Assert.Equal(
            ["2020-02-01", "2020-02-01"],
            CsvRows.Read($"{fit}/fitted.csv")[^2..].Select(row => row.Text("date"))
        );
        foreach (var file in (string[])[rows, At("careers.csv")])
        {
            Assert.Contains("already", (await Succeed("update", fit, file)).Errors);
        }
    }

    [Theory]
    [InlineData(12.5, "--individuals-only", "13")]
    [InlineData(12.5, "--full", "13")]
    [InlineData(-1.5, "--quiet", "-1")]
    public async Task Spline_gains_knots_at_its_own_spacing(double time, string flag, string last)
    {
        var random = new RandomStream(1, 1, 1);
        var data = Write(
            "data.csv",
            (
                from id in Enumerable.Range(1, 20)
                from t in Enumerable.Range(0, 11)
                select $"{id},{t},{id % 3 + (t > 4 ? id % 2 * 4 : 0) + 0.3 * random.Normal():F2}"
            ).Prepend("id,t,y")
        );
        var fit = await FitTo(
            "fit",
            data,
            "y ~ (spline(t, 10) | id)",
            "--iterations",
            "300",
            "--errors",
            "normal"
        );
        var before = Effect("5");
        Assert.Contains(
            "at the same spacing",
            (await Succeed("update", fit, Write("new.csv", "id,t,y", $"1,{time},9"), flag)).Output
        );
        Near.Absolute(before, Effect("5"), 0.7);
        Assert.NotEqual(0, Effect(last));
        Assert.InRange(CsvRows.Read($"{fit}/fitted.csv")[^1][".fitted"], 7, 10);

        double Effect(string ramp) =>
            CsvRows
                .Read($"{fit}/effects.csv")
                .Single(row => row.Text("id") == "1" && row.Text("term") == $"spline(t, 10){ramp}")[
                "estimate"
            ];
    }

    [Fact]
    public async Task Sync_adds_corrects_and_drops_and_a_dry_run_only_says_so()
    {
        var lines = File.ReadAllLines(await SimulateCareers(30));
        var fit = await FitTo("fit", At("careers.csv"), Careers.Formula, "--iterations", "60");
        var gone = lines.Count(line => line.StartsWith("A0030", StringComparison.Ordinal));
        string[] whole =
        [
            Header,
            lines[1][..^4] + "6.55",
            .. lines[3..^gone],
            lines[4],
            "new,2020-06-01,25,0,7.1",
        ];
        var (export, before) = (Write("export.csv", whole), Contents(fit));
        var counts = $"2 added, 1 corrected, {1 + gone} dropped";
        Assert.Contains(
            counts,
            (await Succeed("update", fit, export, "--sync", "--dry-run")).Output
        );
        Assert.Equal(
            1,
            (
                await (await Fit.OpenAsync(fit)).UpdateAsync(
                    DataSource.FromFile(export),
                    new() { Sync = true, DryRun = true }
                )
            )
                .LastUpdate
                .Corrected
        );
        await Refuse(["update", fit, Write("half.csv", lines[..300]), "--sync"], "--force");
        await Refuse(["update", fit, export, "--sync", "--replace"], "--sync");
        Assert.Equal(before, Contents(fit));

        Assert.Contains(counts, (await Succeed("update", fit, export, "--sync")).Output);
        Assert.Equal(
            whole[1..].Order(),
            CsvRows
                .Read($"{fit}/fitted.csv")
                .Select(row => string.Join(',', row.Cells[..5]))
                .Order()
        );
        Assert.Contains(
            "already",
            (
                await Succeed(
                    "update",
                    fit,
                    Write("resaved.csv", whole.Select((line, at) => at == 0 ? line : line + "00")),
                    "--sync"
                )
            ).Errors
        );
        await Succeed("update", fit, At("half.csv"), "--sync", "--force");
        Assert.Equal(299, Summary(fit).GetProperty("rows").GetInt32());
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Server_decides_as_the_command_line_does_through_a_kill()
    {
        var (data, rows) = (
            await SimulateCareers(150, "--rows", "8"),
            Write("new.csv", Catalogue.NewResults)
        );
        var laptop = await FitTo("laptop", data, Simple, "--errors", "normal");
        await Succeed("update", laptop, rows);
        using (var first = await ServerProcess.Start(ServerProcess.Alone(At("data"))))
        {
            await Http.Expect(
                202,
                first.Http.PutAsync(
                    "/v1/fits/jump",
                    Http.Form(data, ("formula", Simple), ("errors", "normal"))
                )
            );
            await Http.End(first, "jump");
            var planned = await Http.Expect(
                200,
                first.Http.PostAsync("/v1/fits/jump/results", Http.Form(rows, ("dryRun", "true")))
            );
            Assert.Equal(2, planned.GetProperty("update").GetProperty("added").GetInt32());
            await Http.Expect(202, first.Http.PostAsync("/v1/fits/jump/results", Http.Form(rows)));
        }

        using var second = await ServerProcess.Start(ServerProcess.Alone(At("data")));
        Assert.True(
            JsonElement.DeepEquals(
                Update(laptop),
                (
                    await Http.Expect(200, second.Http.GetAsync("/v1/fits/jump?wait=200"))
                ).GetProperty("update")
            )
        );
        Assert.Equal("adjusted", Update(laptop).Text("population"));
        Assert.Equal(
            (await Succeed("predict", laptop, rows)).Output,
            await Http.Predict(second, rows)
        );
    }

    private static JsonElement Update(string fit) => Summary(fit).GetProperty("update");
}
