namespace SparseLme.Tests;

public class ApiTests : Sandbox
{
    [Fact]
    public async Task Columns_in_memory_give_the_fit_of_their_file_in_any_culture()
    {
        var rows = CsvRows.Read(await SimulateCareers(20));
        var columns = DataSource.FromColumns([
            ("athlete", rows.Select(row => row.Text("athlete"))),
            (
                "date",
                rows.Select(row => DateOnly.Parse(row.Text("date"), CultureInfo.InvariantCulture))
            ),
            .. rows[0]
                .Names[2..]
                .Select(name =>
                    (name, (System.Collections.IEnumerable)rows.Select(row => row[name]))
                ),
        ]);
        var expected = Parameters(
            await FitTo("file", At("careers.csv"), Careers.Formula, "--iterations", "60")
        );
        CultureInfo.CurrentCulture = new("")
        {
            NumberFormat = { NumberDecimalSeparator = ",", NumberGroupSeparator = "." },
        };
        var fit = await Fit.CreateAsync(
            columns,
            Careers.Formula,
            At("memory"),
            new() { Iterations = 60 }
        );
        Assert.Equal(
            expected.Select(row => (row.Key, row.Value["estimate"])),
            fit.Estimates.Select(estimate => (estimate.Term, estimate.Value))
        );
        Assert.Equal(
            CsvRows.Read(At("memory/draws.csv")).Select(row => row["skewness"]),
            fit.Draws["skewness"]
        );
        Assert.Equal(
            Summary(At("file"))
                .GetProperty("warnings")
                .EnumerateArray()
                .Select(warning => warning.GetString()),
            fit.Warnings
        );
    }

    /// <summary>
    /// A short one is cancelled when its loop has ended, and a long one while it runs.
    /// </summary>
    [Theory]
    [InlineData("10")]
    [InlineData("600")]
    public async Task Cancelled_update_leaves_the_fit_as_it_was(string iterations)
    {
        var fit = await Fit.OpenAsync(
            await FitTo(
                "fit",
                await SimulateCareers(40),
                Careers.Formula,
                "--iterations",
                iterations
            )
        );
        using var cancellation = new CancellationTokenSource();
        var (before, rows) = (
            Tables(fit.Folder),
            DataSource.FromFile(Write("new.csv", Catalogue.NewResults))
        );
        var progress = new Listener(report =>
        {
            if (report.Iteration > 0)
            {
                cancellation.Cancel();
            }
        });
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            fit.UpdateAsync(rows, null, progress, cancellation.Token)
        );
        Assert.Equal(before, Tables(fit.Folder));
        Assert.Equal(
            fit.Rows + 2,
            (await fit.UpdateAsync(rows, new() { IndividualsOnly = true })).Rows
        );
    }

    private sealed class Listener(Action<FitProgress> hear) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => hear(value);
    }
}
