using Microsoft.Data.Sqlite;
using SparseLme.Silo;

namespace SparseLme.Tests;

/// <summary>Every fit.db in tests/Formats was written by a release, and must open for ever. Never write one again.</summary>
public class StoredFormatTests : Sandbox
{
    private static readonly string Formats = Path.Combine(Checkout.Root, "tests", "Formats"),
        Rows = Path.Combine(Formats, "new.csv");

    public static TheoryData<string> Stored => new(Directory.GetDirectories(Formats).Select(Path.GetFileName));

    [Fact]
    public void Current_format_has_its_fits() =>
        Assert.All(["refined", "vb"], method => Assert.True(Directory.Exists($"{Formats}/{FitSchema.FormatVersion}-{method}")));

    [Theory]
    [MemberData(nameof(Stored))]
    public async Task Stored_fit_opens_predicts_and_updates(string name)
    {
        var fit = CopyOf(Path.Combine(Formats, name), "fit");
        var (expected, actual) = (CsvRows.Read($"{fit}/predicted.csv"), CsvRows.Parse((await Succeed("predict", fit, Rows)).Output));
        Assert.Equal(expected.Count, actual.Count);
        Assert.All(expected.Zip(actual), pair =>
            Assert.All(pair.First.Names.Where(column => column[0] == '.'), column =>
                Near.Relative(pair.First[column], pair.Second[column], 1e-6)
            )
        );

        var before = (await Fit.OpenAsync(fit)).Rows;
        await Succeed("update", fit, Rows);
        Assert.Equal(before + expected.Count, CsvRows.Read($"{fit}/fitted.csv").Count);
    }

    [Theory]
    [InlineData("PRAGMA user_version = 99", "newer")]
    [InlineData("UPDATE Record SET Payload = CAST(x'00' || Payload AS BLOB) WHERE Grain LIKE '%A0002'", "damaged")]
    [InlineData("DELETE FROM Record WHERE Grain LIKE '%A0002'", "damaged")]
    [InlineData("cut short", "damaged")]
    public async Task Damaged_or_newer_file_is_refused_and_left_untouched(string damage, string words)
    {
        var fit = CopyOf(Path.Combine(Formats, "1-refined"), "fit");
        if (damage == "cut short")
        {
            File.WriteAllBytes($"{fit}/fit.db", File.ReadAllBytes($"{fit}/fit.db")[..20_000]);
        }
        else
        {
            using var connection = new SqliteConnection($"Data Source={fit}/fit.db;Pooling=False");
            connection.Open();
            connection.Execute(damage);
        }

        var before = Contents(fit);
        await Refuse(["predict", fit, Rows], words);
        await Refuse(["update", fit, Rows], words);
        Assert.Equal(before, Contents(fit));
    }
}
