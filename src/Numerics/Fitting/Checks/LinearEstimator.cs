using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Finds a <see cref="LinearEstimate"/> by generalised least squares under a
/// <see cref="WorkingCovariance"/>: H⁻¹X′V⁻¹y. Its covariance is the sandwich over individuals,
/// plus what the levels of other factors make them share, so it does not rest on V being right.
/// </summary>
internal static class LinearEstimator
{
    /// <summary>
    /// Looks at a finished run from lme4's side. These rounds change no individual, and their
    /// numbers are given back, so that a run which goes on has the streams of one that never
    /// stopped.
    /// </summary>
    public static async Task Check(FitContext fit)
    {
        var rounds = fit.State.RoundsRun;
        var isWanted =
            fit.Model is
            { IsLme4s: false, Row.Bound: null, Row.HasCensoring: false, Row.Outcome: null };
        fit.State.LinearEstimate = isWanted ? await Find(fit) : null;
        fit.State.RoundsRun = rounds;
    }

    /// <summary>Null if it has overflowed.</summary>
    public static async Task<LinearEstimate?> Find(FitContext fit)
    {
        var size = fit.Model.FixedCount;
        var working = WorkingCovariance.Of(fit);
        var chi = working.Coefficients;
        var products = (await fit.Total(new LinearRegressionRound { Covariance = working })).Arrays[
            0
        ];
        products[0] += fit.Model.HasIntercept ? 0 : FitContext.Held;
        var typicalVariance = WorkingCovariance.TypicalVariance(fit.Model, chi);
        var penalty = fit.Model.Shared.Penalty(chi, typicalVariance);
        penalty.AddTo(products, new double[size]);
        var regression = Regression.Of(products, new double[size]);
        var factor = regression.Factor;
        var estimate = regression.Maximise();
        if (!Array.TrueForAll(estimate, double.IsFinite))
        {
            return null;
        }
        var sandwich = new SandwichRound
        {
            Population = new Population { Fixed = estimate },
            Covariance = working,
            Factor = factor,
            TypicalVariance = typicalVariance,
        };
        var unwhiten = Square(factor).Transpose().Inverse();
        var ofIndividuals =
            unwhiten.Transpose() * Square((await fit.Total(sandwich)).Arrays[0]) * unwhiten;
        var inverse = unwhiten.TransposeThisAndMultiply(unwhiten);
        // A smooth's bias counts as its prior says.
        foreach (var row in penalty.Rows)
        {
            var bias = inverse * CreateVector.Dense(row);
            ofIndividuals += typicalVariance * bias.OuterProduct(bias);
        }

        var covariance = ofIndividuals;
        for (var grouping = 0; grouping < fit.Model.Shared.Factors.Length; grouping++)
        {
            covariance += inverse * await Shared(grouping) * inverse;
        }

        // What individuals share can take variance away, and with few of them more than the
        // sandwich has found.
        return new(
            estimate,
            (
                covariance.Diagonal().ForAll(variance => variance >= 0) ? covariance : ofIndividuals
            ).ToRowArrays()
        );

        Matrix<double> Square(double[] values) => CreateMatrix.Dense(size, size, values);

        async Task<Matrix<double>> Shared(int grouping)
        {
            var round = new SharedLevelRound { Covariance = working, Factor = grouping };
            var sums = (await fit.Total(round)).Arrays;
            var byLevel = CreateMatrix.Dense(size, fit.Model.Shared.Counts[grouping], sums[1]);
            return byLevel.TransposeAndMultiply(byLevel) - Square(sums[0]);
        }
    }
}
