using SparseLme.Jobs;
using SparseLme.Storage;

namespace SparseLme.Tests;

/// <summary>
/// Everything in tests/Formats was written by a release, and must open for ever. Never write one
/// again.
/// </summary>
public class StoredFormatTests : Sandbox
{
    private static readonly string Rows = Catalogue.Stored("new.csv");

    public static TheoryData<string> Finished =>
        new(
            Directory
                .GetDirectories(Catalogue.Stored(""))
                .Where(folder =>
                    File.Exists($"{folder}/fit.db") && File.Exists($"{folder}/predicted.csv")
                )
                .Select(Path.GetFileName)
        );

    [Fact]
    public void Current_format_has_its_fits() =>
        Assert.All(["refined", "vb"], method =>
            Assert.True(Directory.Exists(Catalogue.Stored($"{FitSchema.FormatVersion}-{method}")))
        );

    [Theory]
    [MemberData(nameof(Finished))]
    public async Task Stored_fit_opens_predicts_and_updates(string name)
    {
        var fit = CopyOf(Catalogue.Stored(name), "fit");
        var (contents, before) = (Contents(fit), await Fit.OpenAsync(fit));
        Near.Predictions($"{fit}/predicted.csv", (await Succeed("predict", fit, Rows)).Output);
        Assert.Equal(contents, Contents(fit));

        await Succeed("update", fit, Rows, "--individuals-only");
        Assert.Equal(before.Rows + 2, CsvRows.Read($"{fit}/fitted.csv").Count);
        Assert.Equal(before.Estimates, (await Fit.OpenAsync(fit)).Estimates);
        Assert.Null(new FolderFit(fit).Snapshot().Draws.Inline);

        await Succeed("remove", fit, "A0001");
        Assert.Empty(FitFile.Mentioning(fit, "A0001").Except([$"{fit}/predicted.csv"]));
    }

    [Theory]
    [InlineData("careers.csv", "--quiet")]
    [InlineData("added.csv", "--quiet")]
    [InlineData("replaced.csv", "--replace")]
    public async Task File_that_a_release_applied_is_still_recognised(string file, string flag) =>
        Assert.Contains(
            "already",
            (
                await Succeed(
                    "update",
                    CopyOf(Catalogue.Stored("1-updated"), "fit"),
                    Catalogue.Stored(file),
                    flag
                )
            ).Errors
        );

    [Fact]
    public async Task Interrupted_sampler_goes_on_from_its_draws()
    {
        var fit = await Resume("1-interrupted-refined", "--iterations", "800", "--chains", "2");
        var (first, trace) = (
            CsvRows.Read($"{fit}/first-iterations.csv"),
            CsvRows.Read($"{fit}/trace.csv")
        );
        Assert.Equal(
            first.Select(row => row.Text("objective")),
            trace[..first.Count].Select(row => row.Text("objective"))
        );
        Assert.Equal(
            (800, "2"),
            (trace.Count, CsvRows.Read($"{fit}/draws.csv")[^1].Text(".chain"))
        );
    }

    [Fact]
    public async Task Interrupted_vb_ends_where_the_release_did()
    {
        var fit = await Resume(
            "1-interrupted-vb",
            "--method",
            "vb",
            "--iterations",
            "1500",
            "--window",
            "6"
        );
        Assert.All(
            CsvRows.Read($"{fit}/finished.csv").Where(row => row.Text("effect") == "fixed"),
            row =>
                Near.Absolute(
                    row["estimate"],
                    Parameters(fit)[row.Text("term")]["estimate"],
                    0.01 * row["std.error"],
                    row.Text("term")
                )
        );
    }

    [Fact]
    public async Task Upgrade_that_a_reader_prevents_says_so_and_changes_nothing()
    {
        var fit = CopyOf(Catalogue.Stored("1-refined"), "fit");
        var before = Contents(fit);
        using (FitFile.Hold($"{fit}/fit.db"))
        {
            Assert.Matches(
                "error: Another program is reading .*Nothing was changed",
                (await Run("remove", fit, "A0001")).Errors
            );
        }

        Assert.Equal(before, Contents(fit));
    }

    [Theory]
    [InlineData("file")]
    [InlineData("folder")]
    public async Task Fit_that_is_read_only_predicts_and_gains_no_file(string what)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "This needs chmod and setpriv.");
        var fit = CopyOf(Catalogue.Stored($"{FitSchema.FormatVersion}-refined"), "odd #name?%41");
        var rows = Write("new.csv", File.ReadLines(Rows));
        await Checkout.Output(Checkout.Command("chmod", "-R", "a+rwX", At("")));
        await Checkout.Output(
            Checkout.Command("chmod", "a-w", what == "file" ? $"{fit}/fit.db" : fit)
        );
        var before = Contents(fit);

        // Root may write whatever the modes say, unless it gives up the capability.
        string[] limited = Environment.IsPrivilegedProcess
            ? ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
            : [];
        Near.Predictions(
            $"{fit}/predicted.csv",
            await Checkout.Output(
                Checkout.Command([.. limited, "dotnet", Checkout.Program, "predict", fit, rows])
            )
        );
        Assert.Equal(before, Contents(fit));
        await Checkout.Output(Checkout.Command("chmod", "u+w", fit));
    }

    [Fact]
    public async Task Checkpoints_append_draws_and_a_prediction_reads_none_of_them()
    {
        var fit = await FitTo(
            "fit",
            Catalogue.SmallSkew,
            Catalogue.SmallFormula,
            "--iterations",
            "40",
            "--checkpoint",
            "0"
        );
        using (var connection = FitFile.Open($"{fit}/fit.db"))
        {
            var blocks = new FolderFit(fit).Snapshot().Draws.Blocks;
            Assert.Equal(40, blocks.Length);
            Assert.All(blocks, generation =>
                Assert.Equal(
                    1,
                    RecordCodec
                        .Decode<FitTrace>(
                            connection.Scalar<byte[]>(
                                FitReader.SelectPayload,
                                "fit/local/draws",
                                generation
                            )
                        )
                        .Count
                )
            );
        }

        var predicted = (await Succeed("predict", fit, Catalogue.SmallSkew)).Output;
        FitFile.Execute($"{fit}/fit.db", "DELETE FROM Record WHERE Grain = 'fit/local/draws'");
        Assert.Equal(predicted, (await Succeed("predict", fit, Catalogue.SmallSkew)).Output);
        await Refuse(["summary", fit], "damaged");
    }

    [Theory]
    [InlineData("PRAGMA user_version = 99", "newer")]
    [InlineData("UPDATE Record SET Payload = @p0 WHERE Generation = 0", "newer")]
    [InlineData("UPDATE Record SET Payload = @p0 WHERE Grain LIKE '%A0002'", "newer")]
    [InlineData(
        "UPDATE Record SET Payload = @p1 WHERE Generation = 0",
        "newer SparseLme. It has the option --later"
    )]
    [InlineData(
        "UPDATE Record SET Payload = CAST(x'00' || Payload AS BLOB) WHERE Grain LIKE '%A0002'",
        "damaged"
    )]
    [InlineData("DELETE FROM Record WHERE Grain LIKE '%A0002'", "damaged")]
    [InlineData("cut short", "damaged")]
    public async Task Damaged_or_newer_file_is_refused_and_left_untouched(
        string damage,
        string words
    )
    {
        foreach (var version in Enumerable.Range(1, FitSchema.FormatVersion))
        {
            var fit = CopyOf(Catalogue.Stored($"{version}-refined"), $"fit-{version}");
            if (damage == "cut short")
            {
                File.WriteAllBytes($"{fit}/fit.db", File.ReadAllBytes($"{fit}/fit.db")[..20_000]);
            }
            else
            {
                var later = FitV2.From(new FolderFit(fit).Record());
                later.Published.Options["later"] = ["yes"];
                using var connection = FitFile.Open($"{fit}/fit.db");
                connection.Execute(
                    damage,
                    RecordCodec.Seal(99, "anything"),
                    RecordCodec.Seal(2, later)
                );
            }

            var before = Contents(fit);
            await Refuse(["predict", fit, Rows], words);
            await Refuse(["update", fit, Rows], words);
            Assert.Equal(before, Contents(fit));
        }
    }

    private async Task<string> Resume(string name, params string[] flags)
    {
        var fit = CopyOf(Catalogue.Stored(name), "fit");
        var reached = new FolderFit(fit).Record().Working.State.Iterations;
        Assert.NotEqual(0, reached);
        Assert.Contains(
            $"from iteration {reached:N0}",
            (
                await Succeed([
                    "fit",
                    Catalogue.Stored("careers.csv"),
                    "--formula",
                    Careers.Formula,
                    "--out",
                    fit,
                    "--resume",
                    .. flags,
                ])
            ).Errors
        );
        return fit;
    }
}
