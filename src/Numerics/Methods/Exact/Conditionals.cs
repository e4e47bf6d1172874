using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Draws of the population parameters given the individuals' γ, β and σ. Each is made on a log or
/// logit scale.
/// </summary>
internal sealed class Conditionals(FitContext fit)
{
    private Priors Priors => fit.Priors;

    public Population Inclusion(Population population, SizeCounts sizes, ref RandomStream random)
    {
        if (fit.IsSettling)
        {
            return population;
        }

        var logit = Special.Logit(population.InclusionRate);
        var logSum = Math.Log(population.InclusionSum);
        logit = SliceMove.Step(
            value => LogDensity(value, logSum),
            logit,
            4 / Math.Sqrt(fit.State.Individuals),
            ref random
        );
        logSum = SliceMove.Step(value => LogDensity(logit, value), logSum, 0.5, ref random);
        return population.WithInclusion(Special.Logistic(logit), Math.Exp(logSum));

        double LogDensity(double logitRate, double log)
        {
            var rate = Special.Logistic(logitRate);
            var sum = Math.Exp(log);
            return sum > Parameters.InclusionSum.High * (1 + 1e-12) || Math.Abs(logitRate) > 30
                ? double.NegativeInfinity
                : sizes.LogPrior(rate, sum)
                    + Math.Log(rate * (1 - rate))
                    + Priors[Parameters.InclusionRate].LogDensity(rate)
                    + Priors[Parameters.InclusionSum].LogDensityOfLog(log);
        }
    }

    public Population Variances(Population population, DrawSums sums, ref RandomStream random)
    {
        var totals = sums.Totals;
        population = fit.Model.HasCommonScale
            ? population
            : ErrorVariances(population, totals.Precision, totals.LogPrecision, ref random);
        population =
            fit.Model.SlopeCount > 0
                ? Covariance(population, sums.Slopes(fit.Model), ref random)
                : population with
                {
                    InterceptVariance = Variance(
                        population.InterceptVariance,
                        Priors[Parameters.InterceptVariance],
                        fit.State.Individuals,
                        totals.InterceptSquares,
                        ref random
                    ),
                };
        return population with
        {
            SlabVariance = Variance(
                population.SlabVariance,
                Priors[Parameters.SlabVariance],
                totals.Size,
                totals.SlabSquares,
                ref random
            ),
        };
    }

    /// <summary>a and b, given the sums of 1/σ² and of its log.</summary>
    private Population ErrorVariances(
        Population population,
        double precision,
        double logPrecision,
        ref RandomStream random
    )
    {
        var individuals = fit.State.Individuals;
        var logShape = SliceMove.Step(
            LogShapeDensity,
            Math.Log(population.VarianceShape),
            4 / Math.Sqrt(individuals),
            ref random
        );
        var shape = Math.Exp(logShape);
        var variance = random.Gamma(individuals * shape) / (precision * shape);
        // The draw took log(b/a) as flat and unbounded, so it is a proposal.
        var prior = Priors[Parameters.ErrorVariance];
        var proposal = fit.Model.KeepingMeans(
            population,
            population.WithVariances(shape, variance)
        );
        var logRatio =
            prior.LogDensityOfLog(Math.Log(variance))
            - prior.LogDensityOfLog(Math.Log(population.ErrorVariance))
            + (
                Priors.LogDensityOfFixed(proposal, fit.Model)
                - Priors.LogDensityOfFixed(population, fit.Model)
            );
        return
            variance >= Priors.LeastErrorVariance
            && (logRatio >= 0 || -random.Exponential() < logRatio)
            ? proposal
            : population;

        // With b integrated out.
        double LogShapeDensity(double log)
        {
            var a = Math.Exp(log);
            return a > Parameters.VarianceShape.High * (1 + 1e-12)
                ? double.NegativeInfinity
                : Special.GammaLn(individuals * a)
                    - individuals * (a * Math.Log(precision) + Special.GammaLn(a))
                    + a * logPrecision
                    + Priors[Parameters.VarianceShape].LogDensityOfLog(log);
        }
    }

    /// <summary>Ψ, one parameter at a time.</summary>
    private Population Covariance(Population population, SlopeSums sums, ref RandomStream random)
    {
        var individuals = fit.State.Individuals;
        var ofSlopes = fit.Model.SlopeAndFormParameters.Where(one =>
            one.Kind != ParameterList.FadingVariances.Kind
            && one.Kind != ParameterList.FadingLengths.Kind
        );
        foreach (var parameter in ofSlopes.Prepend(Parameters.InterceptVariance))
        {
            population = At(
                SliceMove.Step(
                    LogDensity,
                    parameter.ToScale(parameter.Read(population)),
                    4 / Math.Sqrt(individuals),
                    ref random
                )
            );

            Population At(double place) => parameter.Move!(population, parameter.Unbounded(place));

            double LogDensity(double place) =>
                Priors.LogDensityOnScale(parameter, parameter.Unbounded(place))
                + sums.LogDensity(new(At(place)), individuals);
        }

        return population;
    }

    /// <summary>
    /// The variance of some centred normal values, given their number and their squares.
    /// </summary>
    public static double Variance(
        double current,
        Prior prior,
        double count,
        double squares,
        ref RandomStream random
    ) =>
        Math.Exp(
            SliceMove.Step(
                log =>
                    prior.LogDensity(Math.Exp(log))
                    + (1 - count / 2) * log
                    - squares / 2 * Math.Exp(-log),
                Math.Log(current),
                4 / Math.Sqrt(count + 1),
                ref random
            )
        );
}
