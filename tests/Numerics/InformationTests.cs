using MathNet.Numerics.LinearAlgebra;
using SparseLme.Jobs;

namespace SparseLme.Tests;

public class InformationTests : Sandbox
{
    [Theory]
    [InlineData("normal", 5, 1)]
    [InlineData("t", 5, 6.0 / 8)]
    [InlineData("t", 3, 4.0 / 6)]
    public void Information_about_a_location_is_the_textbook_value(string family, double df, double expected)
    {
        var law = new FitSettings { Errors = family }.Family.At(new Population { Fixed = [0], Df = df });
        Near.Relative(expected, InformationMeter.LocationInformation(law), 1e-3);
    }

    [Fact]
    public async Task Information_of_rows_at_new_levels_is_that_of_dense_matrices()
    {
        var random = new Random(1);
        var effects = Enumerable.Range(0, 400).Select(_ => Normal()).ToArray();
        var old = Enumerable.Range(0, 1500).Select(row => Row(row % 250, random.Next(60))).ToList();
        var fit = await FitTo("fit", Save(old), "y ~ x + (1 | id) + (1 | meet)", "--ess", "400", "--no-report");

        // Some are at both new meets, and one is a newcomer.
        var added = Enumerable.Range(0, 14).Select(row => Row(row == 0 ? 250 : row % 9, 60 + row % 2)).Append(Row(250, 61)).ToList();
        await Succeed("update", fit, Save(added), "--individuals-only");

        var parameters = Parameters(fit).ToDictionary(pair => pair.Key, pair => pair.Value["estimate"]);
        var before = old.FindAll(row => added.Exists(one => one.Id == row.Id));
        var expected = Information([.. before, .. added]) - Information(before);
        var snapshot = new FolderFit(fit).Snapshot();
        var found = CreateMatrix.DenseOfColumnMajor(2, 2, snapshot.State.Drift.Information);

        // The information is in working units, where a row of the design is (1, x) times a matrix.
        var toWorking = CreateMatrix.DenseOfRowArrays(Working(0), [.. Working(1).Zip(Working(0), (one, zero) => one - zero)]);
        expected = toWorking.Transpose() * expected * toWorking * Math.Pow(snapshot.Design.Units.ResponseScale, 2);
        Assert.All(expected.EnumerateIndexed(), cell =>
            Near.Absolute(
                cell.Item3,
                found[cell.Item1, cell.Item2],
                0.05 * Math.Sqrt(expected[cell.Item1, cell.Item1] * expected[cell.Item2, cell.Item2])
            )
        );

        double[] Working(double x)
        {
            double[] row = [1, x];
            snapshot.Design.Units.RowToWorking(row);
            return row;
        }

        Matrix<double> Information(List<(int Id, int Meet, double X, double Y)> rows)
        {
            var design = CreateMatrix.Dense(rows.Count, 2, (row, column) => column == 0 ? 1 : rows[row].X);
            var covariance = CreateMatrix.Dense(rows.Count, rows.Count, (one, other) =>
                (one == other ? parameters["error_variance"] : 0)
                + (rows[one].Id == rows[other].Id ? parameters["intercept_variance"] * parameters["error_variance"] : 0)
                + (rows[one].Meet >= 60 && rows[one].Meet == rows[other].Meet ? parameters["group_variance[meet]"] : 0)
            );
            return design.Transpose() * covariance.Solve(design);
        }

        (int Id, int Meet, double X, double Y) Row(int id, int meet)
        {
            var x = 2 * effects[399 - meet] + 0.3 * Normal();
            return (id, meet, x, x + 2 * effects[id] + effects[260 + meet] + Normal());
        }

        double Normal() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
    }

    private string Save(List<(int Id, int Meet, double X, double Y)> rows) =>
        Write("rows.csv", rows.Select(row => $"P{row.Id},m{row.Meet},{row.X},{row.Y}").Prepend("id,meet,x,y"));
}
