using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The directions in which λ is tried. They are conjugate under its rough information, so that
/// correlated columns do not hold each other back. ζ moves along, so as to keep what the rows fix
/// best: the errors' location, and each individual's level.
/// </summary>
internal static class ScaleEffectDirections
{
    // Against a column that varies within individuals, one that varies between them says about this
    // much of λ, since σ takes up the rest.
    private const double BetweenShare = 0.3;

    // In the same terms, the prior. It also serves for columns that repeat each other.
    private const double Ridge = 1e-3;

    // About the share of a change between individuals that σ undoes.
    private const double Resistance = 0.7;

    public static IEnumerable<Direction> Of(ModelSpec model)
    {
        if (model.Row.Scale is not { } term)
        {
            return [];
        }

        var count = term.Names.Length;
        var within = CreateMatrix.Dense(count, count, term.Information(1, 0));
        var information = CreateMatrix.Dense(count, count, term.Information(1, BetweenShare));
        var cholesky = (information + Ridge * CreateMatrix.DenseIdentity<double>(count)).Cholesky();
        var steps = cholesky.Factor.Transpose().Inverse().NormalizeColumns(2);
        var varying = cholesky.Solve(within * steps);
        return model.Row.ScaleParameters.Select(
            (parameter, at) => Along(model, term, parameter, steps.Column(at), varying.Column(at))
        );
    }

    /// <param name="step">The change in λ, of length 1.</param>
    /// <param name="varying">The part of it that varies within individuals.</param>
    private static Direction Along(
        ModelSpec model,
        ScaleTerm term,
        Parameter parameter,
        Vector<double> step,
        Vector<double> varying
    )
    {
        var effects = step.ToArray();
        var withinIndividuals = OnFixedColumns(varying);
        var betweenIndividuals = OnFixedColumns(step - varying);
        return new(parameter, Move);

        Population Move(Population chi, double length)
        {
            // The location is the mean less σsm, and the level has (σ − σ̄)κ in it.
            var leanOfLevel = model.Own.SigmaSlopes is { Effects: [0, ..] }
                ? chi.SigmaSlopes[0]
                : 0;
            var fixedEffects = Simd.Plus(
                chi.Fixed,
                length * chi.SigmaCentre * model.Row.Family.Offset(chi),
                withinIndividuals
            );
            Simd.AddScaled(
                fixedEffects,
                length * chi.SigmaCentre * Resistance * leanOfLevel,
                betweenIndividuals
            );
            return chi with
            {
                ScaleEffects = Simd.Plus(chi.ScaleEffects, length, effects),
                Fixed = fixedEffects,
            };
        }

        double[] OnFixedColumns(Vector<double> change)
        {
            var weights = term.InputWeights(change.ToArray())[..model.FixedCount];
            weights[0] = model.HasIntercept ? weights[0] : 0;
            return weights;
        }
    }
}
