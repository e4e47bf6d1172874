using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// The law of an individual's σ and β under a weighed window: a mixture of normal–inverse-gamma
/// laws.
/// </summary>
internal sealed class WindowPosterior(OccamWindow window, WeightedProblem problem)
{
    private readonly double[] _noise = new double[problem.Size];

    /// <summary>Exact moments, and draws to predict from.</summary>
    public IndividualPosterior Summarise(int draws, double errorMean, RandomStream random)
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
                    -variance * model.SweptRow(at)[at]
                );
            }
        }

        var coefficients = new double[problem.Size];
        for (var slot = 0; slot < draws; slot++)
        {
            posterior.Keep(slot, draws, Draw(coefficients, random), coefficients);
        }

        return posterior;
    }

    public SamplerState Draw(RandomStream random)
    {
        var coefficients = new double[problem.Size];
        return new() { Sigma = Draw(coefficients, random), Coefficients = coefficients };
    }

    private double Draw(double[] coefficients, RandomStream random)
    {
        var model = window[random.Choose(window.Weights)];
        var sigma = Math.Sqrt(model.Rate / random.Gamma(problem.Shape));
        model.DrawNoise(_noise.AsSpan(0, model.Count), random);
        Array.Clear(coefficients);
        for (var at = 0; at < model.Count; at++)
        {
            coefficients[model.Columns[at]] = model.Mean[at] + sigma * _noise[at];
        }

        return sigma;
    }
}
