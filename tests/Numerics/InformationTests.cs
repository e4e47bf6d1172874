using MathNet.Numerics.LinearAlgebra;
using SparseLme.Jobs;

namespace SparseLme.Tests;

public class InformationTests : Sandbox
{
    [Theory]
    [InlineData("normal", 5, 1)]
    [InlineData("t", 5, 6.0 / 8)]
    [InlineData("t", 3, 4.0 / 6)]
    public void Information_about_a_location_is_the_textbook_value(
        string family,
        double df,
        double expected
    )
    {
        var law = new FitSettings { Errors = family }.Family.At(
            new Population { Fixed = [0], Df = df }
        );
        Near.Relative(expected, InformationMeter.LocationInformation(law), 1e-3);
    }

    [Theory]
    [InlineData(60)]
    [InlineData(0)]
    public async Task Change_in_information_and_mean_is_that_of_dense_matrices(int firstMeet)
    {
        var random = new Random(1);
        var effects = Enumerable.Range(0, 400).Select(_ => Normal()).ToArray();
        var old = Enumerable.Range(0, 750).Select(row => Row(row % 125, random.Next(30))).ToList();
        var fit = await FitTo(
            "fit",
            Save(old),
            "y ~ x + (1 | id) + (1 | meet)",
            "--ess",
            "400",
            "--no-report"
        );

        // Some are at several meets, and one is a newcomer. A known meet may gain only a few rows
        // without a refit.
        var added = Enumerable
            .Range(0, firstMeet == 0 ? 4 : 24)
            .Select(row => Row(row == 0 ? 250 : row % 9, firstMeet + row % 4))
            .ToList();
        added = added.ConvertAll(row => row with { Y = row.Y + 2 });
        await Succeed("update", fit, Save(added), "--individuals-only");

        var parameters = Parameters(fit)
            .ToDictionary(pair => pair.Key, pair => pair.Value["estimate"]);
        var expected = Information([.. old, .. added]) - Information(old);
        var snapshot = new FolderFit(fit).Snapshot();
        var (drift, scale) = (snapshot.State.Drift, snapshot.Design.Units.ResponseScale);

        // From working units, in which a row of the design is (1, x) times a matrix. Errors are
        // judged against what was known before.
        var fromWorking = CreateMatrix
            .DenseOfRowArrays(
                Working(0),
                [.. Working(1).Zip(Working(0), (one, zero) => one - zero)]
            )
            .Inverse();
        var information =
            fromWorking.Transpose()
            * CreateMatrix.DenseOfColumnMajor(2, 2, drift.Information)
            * fromWorking
            / (scale * scale);
        var score = fromWorking.Transpose() * CreateVector.Dense(drift.Score[..2]) / scale;
        var whitening = Information(old).Cholesky().Factor.Inverse();
        Assert.InRange(
            (whitening * (information - expected) * whitening.Transpose()).L2Norm(),
            0,
            0.02
        );
        var shift = Mean([.. old, .. added]) - Mean(old);
        Assert.InRange(
            (whitening * (score - Information([.. old, .. added]) * shift)).L2Norm(),
            0,
            0.2
        );

        double[] Working(double x)
        {
            double[] row = [1, x];
            snapshot.Design.Units.RowToWorking(row);
            return row;
        }

        Matrix<double> Information(List<(int Id, int Meet, double X, double Y)> rows) =>
            Products(rows).SubMatrix(0, 2, 0, 2);

        Vector<double> Mean(List<(int Id, int Meet, double X, double Y)> rows) =>
            Information(rows).Solve(Products(rows).Column(2, 0, 2));

        Matrix<double> Products(List<(int Id, int Meet, double X, double Y)> rows)
        {
            var design = CreateMatrix.DenseOfRowArrays(
                rows.Select(row => new[] { 1, row.X, row.Y })
            );
            var covariance = CreateMatrix.Dense(rows.Count, rows.Count, (one, other) =>
                (one == other ? parameters["error_variance"] : 0)
                + (
                    rows[one].Id == rows[other].Id
                        ? parameters["intercept_variance"] * parameters["error_variance"]
                        : 0
                )
                + (rows[one].Meet == rows[other].Meet ? parameters["group_variance[meet]"] : 0)
            );
            return design.Transpose() * covariance.Cholesky().Solve(design);
        }

        (int Id, int Meet, double X, double Y) Row(int id, int meet)
        {
            var x = 2 * effects[399 - meet] + 0.3 * Normal();
            return (id, meet, x, x + 2 * effects[id] + effects[260 + meet] + Normal());
        }

        double Normal() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
    }

    private string Save(List<(int Id, int Meet, double X, double Y)> rows) =>
        Write(
            "rows.csv",
            rows.Select(row => $"P{row.Id},m{row.Meet},{row.X},{row.Y}").Prepend("id,meet,x,y")
        );
}
