using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// The law of an individual's σ and β under a weighed window: a mixture of normal–inverse-gamma
/// laws.
/// </summary>
internal sealed class WindowPosterior(OccamWindow window, WeightedProblem problem)
{
    private readonly double[]?[] _factors = new double[window.Count][];

    /// <summary>Exact moments, and draws to predict from.</summary>
    public IndividualPosterior Summarise(int draws, double errorMean, ref RandomStream random)
    {
        var posterior = IndividualPosterior.Empty(problem.Size);
        var sigmaFactor = Math.Exp(
            Special.GammaLn(problem.Shape - 0.5) - Special.GammaLn(problem.Shape)
        );
        for (var index = 0; index < window.Count; index++)
        {
            var weight = window.Weights[index];
            var model = window[index];

            // With a single row and a very small a, σ² has no mean; its harmonic mean then stands
            // in.
            var variance = model.Rate / (problem.Shape > 1 ? problem.Shape - 1 : problem.Shape);
            posterior.AddSigma(weight, sigmaFactor * Math.Sqrt(model.Rate), errorMean);
            for (var at = 0; at < model.Count; at++)
            {
                posterior.AddCoefficient(
                    weight,
                    model.Columns[at],
                    model.Mean[at],
                    variance * model.CovarianceRow(at)[at]
                );
            }
        }

        var coefficients = new double[problem.Size];
        for (var slot = 0; slot < draws; slot++)
        {
            posterior.Keep(slot, draws, Draw(coefficients, ref random), coefficients);
        }

        return posterior;
    }

    public SamplerState Draw(ref RandomStream random)
    {
        var coefficients = new double[problem.Size];
        return new() { Sigma = Draw(coefficients, ref random), Coefficients = coefficients };
    }

    private double Draw(double[] coefficients, ref RandomStream random)
    {
        var index = random.Choose(window.Weights);
        var model = window[index];
        var factor = _factors[index] ??= Factor(model);
        var sigma = Math.Sqrt(model.Rate / random.Gamma(problem.Shape));
        Array.Clear(coefficients);
        for (var column = 0; column < model.Count; column++)
        {
            var noise = sigma * random.Normal();
            coefficients[model.Columns[column]] += model.Mean[column];
            for (var row = column; row < model.Count; row++)
            {
                coefficients[model.Columns[row]] += factor[row * model.Count + column] * noise;
            }
        }

        return sigma;
    }

    private static double[] Factor(SolvedModel model)
    {
        var factor = new double[model.Count * model.Count];
        for (var row = 0; row < model.Count; row++)
        {
            model.CovarianceRow(row).CopyTo(factor.AsSpan(row * model.Count));
        }

        Cholesky.Factor(factor, model.Count);
        return factor;
    }
}
