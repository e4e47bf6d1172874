using MathNet.Numerics;
using static SparseLme.Tests.SimulatedModel;

namespace SparseLme.Tests;

/// <summary>What a <see cref="JointLaw"/> watches, of the parameters, the individuals and the rows.</summary>
internal static class JointStatistics
{
    public static List<(string Name, double Value)> Of(
        ModelSpec model,
        bool isProper,
        Population chi,
        double[][] effects,
        List<Individual> individuals
    )
    {
        var states = individuals.ConvertAll(individual => individual.State.Samplers[0]);
        var rows = individuals
            .SelectMany(individual =>
                Means(individual, chi, effects)
                    .Select((mean, row) => RowOf(model, chi, individual, row, mean))
            )
            .ToList();
        (string Name, double Value)[] values =
        [
            ("ψ", Math.Log(chi.InterceptVariance)),
            ("g", Math.Log(chi.SlabVariance)),
            ("a", Math.Log(chi.VarianceShape)),
            .. !isProper
                ? Array.Empty<(string, double)>()
                :
                [
                    ("ζ₀", chi.Fixed[0]),
                    ("ζ₁", chi.Fixed[1]),
                    ("b/a", Math.Log(chi.ErrorVariance)),
                ],
            ("h", SpecialFunctions.Logit(chi.InclusionRate)),
            ("a₁ + b₁", Math.Log(chi.InclusionSum)),
            ("c", chi.Skewness),
            ("f", Math.Log(chi.Df)),
            ("σ", states.Average(state => Math.Log(state.Sigma * state.Sigma / chi.ErrorVariance))),
            ("β₀", states.Average(state => state.Coefficients[0] / state.Sigma)),
            ("β", states.Average(state => state.Coefficients.Skip(1).Sum(Math.Abs) / state.Sigma)),
            ("size", states.Average(state => state.Coefficients.Count(value => value != 0))),
            // A step that slights the likelihood keeps each parameter's own law, and shows only in
            // how χ and the individuals agree.
            (
                "β₀ against ψ",
                states.Average(state =>
                    Math.Atan(
                        Math.Abs(state.Coefficients[0] / state.Sigma)
                            / Math.Sqrt(chi.InterceptVariance)
                    )
                )
            ),
            (
                "β against g",
                states.Average(state => state.Coefficients.Skip(1).Sum(Math.Abs) / state.Sigma)
                    / Math.Sqrt(chi.SlabVariance)
            ),
            (
                "size against h",
                states.Average(state =>
                    state
                        .Coefficients.Skip(1)
                        .Sum(value => (value != 0 ? 1 : 0) - chi.InclusionRate)
                )
            ),
            (
                "σ against a",
                states.Average(state =>
                    Math.Abs(Math.Log(state.Sigma * state.Sigma / chi.ErrorVariance))
                ) * Math.Sqrt(chi.VarianceShape)
            ),
            ("error", rows.Average(row => Math.Atan(row.Z))),
            ("error by x", rows.Average(row => Math.Atan(row.Z) * row.X)),
            .. OfTerms(model)
                .Select(parameter =>
                    (parameter.Name, parameter.Transform.Place(parameter.Read(chi)))
                ),
            .. model
                .Shared.Factors.Zip(effects)
                .SelectMany(pair => OfLevels(pair.First, pair.Second, chi)),
            ("unselected", states.Average(state => state.Unselected.Sum(Math.Abs) / state.Sigma)),
            (
                "β₀ by slope",
                states.Average(state =>
                    Math.Atan(
                        state.Coefficients[0]
                            * state.Unselected.FirstOrDefault()
                            / (state.Sigma * state.Sigma)
                    )
                )
            ),
            ("likelihood", rows.Average(row => row.LogLikelihood)),
        ];

        string[] fixedByTheModel =
        [
            .. model.HasCommonScale ? ["a", "σ", "σ against a"] : Array.Empty<string>(),
            .. model.Row.Outcome is null ? Array.Empty<string>() : ["b/a"],
            .. model.Parameters.Contains(Parameters.InterceptVariance)
                ? Array.Empty<string>()
                : ["ψ"],
            .. model.Row.Family.IsSkewed ? Array.Empty<string>() : ["c"],
            .. model.Row.Family.HasHeavyTails ? Array.Empty<string>() : ["f"],
            .. individuals[0].Design.StateSpace.Size > 0
                ? Array.Empty<string>()
                : ["unselected", "β₀ by slope"],
        ];
        values = [.. values.ExceptBy(fixedByTheModel, pair => pair.Name)];

        // Lower and upper bounds take turns, so a pull towards the bound would cancel without its
        // sign.
        return
        [
            .. values,
            .. values.Select(pair => ($"{pair.Name} squared", pair.Value * pair.Value)),
            .. model.Row.Bound is { Side: var side }
                ? values.Select(pair => ($"{pair.Name} by side", side * pair.Value))
                : [],
        ];
    }

    /// <param name="mean">The row's, less its fixed part.</param>
    private static (double Z, double X, double LogLikelihood) RowOf(
        ModelSpec model,
        Population chi,
        Individual individual,
        int row,
        double mean
    )
    {
        var design = individual.Design;
        var location = mean + Simd.Dot(design.FixedRow(row), chi.Fixed);
        if (model.Row.Outcome is not null)
        {
            var law = model.Row.OutcomeLaw(chi);
            var outcome = design.Outcomes[row];
            return (
                outcome.Value - outcome.Trials * law.Mean(location),
                design.FixedRow(row)[1],
                law.LogProbability(outcome, location)
            );
        }

        var z =
            (
                design.Response[row]
                + individual.State.Samplers[0].Beyond.ElementAtOrDefault(row)
                - location
            ) / ErrorScale(model, individual, chi, row);
        return (z, design.FixedRow(row)[1], model.Row.Family.At(chi).LogDensity(z));
    }

    private static IEnumerable<(string, double)> OfLevels(
        SharedFactor factor,
        double[] effects,
        Population chi
    )
    {
        var levels = effects
            .Chunk(factor.Size)
            .Select(level =>
                level
                    .Zip(factor.Variances, (effect, variance) =>
                        effect / Math.Sqrt(variance.Read(chi))
                    )
                    .ToArray()
            )
            .ToList();
        for (var effect = 0; effect < factor.Size; effect++)
        {
            yield return (
                $"effect {effect} of {factor.Name}",
                levels.Average(level => level[effect])
            );
            yield return (
                $"size of effect {effect} of {factor.Name}",
                levels.Average(level => Math.Abs(level[effect]))
            );
        }

        foreach (
            var ((first, second), correlation) in factor.Pairs.Zip(
                factor.Parameters.Skip(factor.Size)
            )
        )
        {
            yield return (
                $"effects against {correlation.Name}",
                correlation.Read(chi) * levels.Average(level => level[first] * level[second])
            );
        }
    }
}
