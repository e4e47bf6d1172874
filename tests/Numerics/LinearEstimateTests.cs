using MathNet.Numerics.LinearAlgebra;

namespace SparseLme.Tests;

public class LinearEstimateTests
{
    /// <summary>
    /// With few individuals some have much leverage, and with many the series for its correction is
    /// used.
    /// </summary>
    [Theory]
    [InlineData("spline(age, 5) + fading(age)", 6)]
    [InlineData("wind + sparse(age)", 30)]
    [InlineData("spline(age, 5)", 30)]
    public async Task It_is_least_squares_with_the_sandwich_of_Bell_and_McCaffrey(
        string own,
        int individuals
    )
    {
        var table = new Careers(individuals, 8).Simulate(1).ToTable();
        var formula = $"distance ~ age + wind + ({own} | athlete)";
        var fit = await PlainRunner.Finish(
            PlainRunner.For(table, formula, new() { Iterations = 60 })
        );
        var working = WorkingCovariance.Of(fit);
        var whitened = PlainRunner
            .Learn(formula, table)
            .Data.Individuals.Select(one => Whiten(fit.Model, one.Observations, working))
            .ToList();

        var bread = whitened
            .Select(one => one.X.TransposeThisAndMultiply(one.X))
            .Aggregate((sum, next) => sum + next)
            .Inverse();
        var estimate =
            bread
            * whitened
                .Select(one => one.X.TransposeThisAndMultiply(one.Y))
                .Aggregate((sum, next) => sum + next);
        var meat = whitened
            .Select(one =>
            {
                var left =
                    Matrix<double>.Build.DenseIdentity(one.Y.Count)
                    - one.X * bread * one.X.Transpose();
                var score = one.X.Transpose() * InverseRoot(left) * (one.Y - one.X * estimate);
                return score.OuterProduct(score);
            })
            .Aggregate((sum, next) => sum + next);
        var covariance = bread * meat * bread;

        var found = fit.State.LinearEstimate;
        Assert.All(estimate, (value, at) =>
            Near.Absolute(value, found.Fixed[at], 1e-3 * Math.Sqrt(covariance[at, at]))
        );
        Assert.All(covariance.Diagonal(), (variance, at) =>
            Near.Relative(variance, found.Covariance[at][at], 1e-3)
        );
    }

    private static (Matrix<double> X, Vector<double> Y) Whiten(
        ModelSpec model,
        Observations rows,
        WorkingCovariance working
    )
    {
        var chi = working.Coefficients;
        var lean = Vector<double>.Build.Dense(rows.Count, row =>
            model.Own.LeanOf(rows.SelectableRow(row), chi)
        );
        var covariance =
            new SlowMarginal(model, rows, chi, 0, 0).Signal(chi, included: -1)
            + working.LeanVariance * lean.OuterProduct(lean)
            + working.ErrorVariance * Matrix<double>.Build.DenseIdentity(rows.Count);
        var root = InverseRoot(covariance);
        return (
            root * Matrix<double>.Build.DenseOfRowMajor(rows.Count, model.FixedCount, rows.Fixed),
            root * Vector<double>.Build.Dense(rows.Response)
        );
    }

    private static Matrix<double> InverseRoot(Matrix<double> matrix)
    {
        var eigen = matrix.Evd(Symmetricity.Symmetric);
        return eigen.EigenVectors
            * eigen.D.Map(value => value > 0 ? 1 / Math.Sqrt(value) : 0)
            * eigen.EigenVectors.Transpose();
    }
}
