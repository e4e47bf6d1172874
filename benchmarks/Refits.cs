using MathNet.Numerics.Statistics;
using SparseLme.Analysis;

namespace SparseLme.Benchmarks;

/// <summary>
/// Leave-one-out densities beside those from a real refit without one row of each individual, whose
/// id is the first column.
/// </summary>
internal static class Refits
{
    public static async Task Run(Bench bench)
    {
        var work = await bench.Main();
        var random = new Random(1);
        string[] lines =
        [
            .. File.ReadLines(work.Data)
                .Select((line, at) => $"{line},{(at == 0 ? RowKeys.Column : at)}"),
        ];
        var left = lines
            .Skip(1)
            .GroupBy(
                line => line.Split(',')[0],
                (_, own) => own.ElementAt(random.Next(own.Count()))
            )
            .ToList();
        File.WriteAllLines(bench.At("all.csv"), lines);
        File.WriteAllLines(bench.At("rest.csv"), lines.Except(left));
        File.WriteAllLines(bench.At("left.csv"), left.Prepend(lines[0]));
        foreach (var errors in (string[])["skew-t", "normal"])
        {
            await bench.Fit(
                work with
                {
                    Data = bench.At("all.csv"),
                },
                "--errors",
                errors,
                "--no-report"
            );
            var cavities = new FolderFit(bench.At("fit"))
                .Read(null, stored => new RowLikelihoods(stored).Table(), default)
                .Rows.ToDictionary(row => row.Numbers[0], row => row.Numbers[1..]);
            await bench.Fit(
                work with
                {
                    Data = bench.At("rest.csv"),
                },
                "--errors",
                errors,
                "--no-report"
            );
            var gaps = CsvRows
                .Parse((await Bench.Run("predict", bench.At("fit"), bench.At("left.csv"))).Output)
                .ConvertAll(row =>
                    LeaveOneOut.Estimate(cavities[row[RowKeys.Column]]).LogDensity
                    - row[".log_density"]
                );
            Bench.Show(
                errors,
                $"leaving one out is higher by {gaps.Mean():F4} ({gaps.StandardDeviation() / Math.Sqrt(gaps.Count):F4}) a row"
            );
        }
    }
}
