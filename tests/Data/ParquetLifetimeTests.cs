namespace SparseLme.Tests;

/// <summary>
/// The Parquet library calls back into managed code, and a callback that has been collected aborts
/// the whole process.
/// </summary>
/// <remarks>It runs alone, since its collections would stall the other tests.</remarks>
[
    Collection(nameof(ParquetLifetimeTests)),
    CollectionDefinition(nameof(ParquetLifetimeTests), DisableParallelization = true)
]
public class ParquetLifetimeTests
{
    private const int Reads = 20_000;

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Files_are_read_while_the_collector_runs()
    {
        var files = Array.ConvertAll(
            Directory.GetFiles(Catalogue.Input("parquet"), "*.parquet"),
            File.ReadAllBytes
        );
        byte[][] inputs = [.. files, .. files.Select(bytes => bytes[..(bytes.Length / 2)])];
        var expected = await Task.WhenAll(inputs.Select(RowsOf));
        Assert.Contains(expected, rows => rows > 0);
        var reading = Parallel.ForAsync(
            0,
            Reads,
            new ParallelOptions { MaxDegreeOfParallelism = 4 },
            async (read, _) =>
                Assert.Equal(
                    expected[read % inputs.Length],
                    await RowsOf(inputs[read % inputs.Length])
                )
        );
        var collector = new Thread(() =>
        {
            while (!((IAsyncResult)reading).AsyncWaitHandle.WaitOne(1))
            {
                GC.Collect();
                GC.WaitForPendingFinalizers();
            }
        });
        collector.Start();
        await reading;
    }

    /// <returns>−1 for a file that is refused.</returns>
    private static async Task<int> RowsOf(byte[] file)
    {
        try
        {
            return (
                await TableSource
                    .FromStream(new MemoryStream(file), "a.parquet", new())
                    .Read(new("y ~ x + (1 | id)"), [])
            ).RowCount;
        }
        catch (InputException)
        {
            return -1;
        }
    }
}
