using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// How the effects of known levels follow ζ in the posterior: b = Bζ + e. More results from a
/// well-known competition say little of its month, because the competition's effect gives way to
/// the month's. So to an update, a row's columns are x + B′z, where z marks its levels.
/// </summary>
internal static class KnownLevels
{
    private const int LeastDrawsPerColumn = 2;

    /// <summary>
    /// B, by least squares over the kept draws: for each fixed column and then each factor, one
    /// slope for each level.
    /// </summary>
    /// <returns>None if the model has no levels, or B cannot be used.</returns>
    public static double[][] Slopes(FitContext fit)
    {
        var draws = Array.ConvertAll(fit.Trace.Kept(fit.State).Draws, chi =>
            fit.Model.Own.Centring.Sampled(chi).Fixed
        );
        if (!CanFollow(fit.Model, draws.Length))
        {
            return [];
        }

        var centred = Drift.Centred(draws);

        // ζ may have no spread in some direction, as when the intercept is held at zero.
        var weights = centred
            .TransposeThisAndMultiply(centred)
            .PseudoInverse()
            .TransposeAndMultiply(centred);
        var byFactor = fit
            .Trace.Levels.Zip(fit.Model.Shared.Counts, (posterior, levels) =>
                weights
                * CreateMatrix.Dense(draws.Length, levels, (draw, level) =>
                    level < posterior.Columns.Length ? posterior.Draw(draw)[level + 1] : 0.0
                )
            )
            .ToList();
        return
        [
            .. from column in Enumerable.Range(0, weights.RowCount)
            from slopes in byFactor
            select slopes.Row(column).ToArray(),
        ];
    }

    /// <summary>
    /// The rows of a list have no normal law given their latents, which the rounds here need.
    /// </summary>
    public static bool CanFollow(ModelSpec model, int draws) =>
        model is { Shared.Counts.Length: > 0, Row.Bound: null }
        && draws >= LeastDrawsPerColumn * model.FixedCount;
}

/// <summary>
/// A round of an update that carries the slopes of <see cref="KnownLevels"/> as its
/// <see cref="ChainRound.MoreByLevel"/>. It changes no individual.
/// </summary>
internal abstract class KnownLevelRound : ChainRound
{
    /// <summary>One column of ZB, over an individual's rows.</summary>
    protected static double[] FollowingColumn(
        Individual individual,
        Workspace workspace,
        int column
    )
    {
        var values = new double[individual.Design.RowCount];
        var factors = individual.Design.Levels.Length;
        for (var factor = 0; factor < factors && workspace.Effects.Length > factors; factor++)
        {
            var slopes = workspace.Effects[(column + 1) * factors + factor];
            for (var row = 0; row < values.Length; row++)
            {
                values[row] += individual.LevelPart(factor, row, slopes, workspace.Levels);
            }
        }

        return values;
    }

    /// <summary>
    /// Vt, where V is the rows' precision with the individual's coefficients integrated out, under
    /// its present σ and γ.
    /// </summary>
    protected double[] TimesPrecision(
        Individual individual,
        Workspace workspace,
        Func<SampledRow, double> weight,
        double[] targets
    )
    {
        var state = individual.State.Samplers[Chain];
        var rows = workspace.Solver.NewRows(targets.Length);
        for (var row = 0; row < rows.Length; row++)
        {
            rows[row].Weight = weight(state.Rows[row]);
        }

        var solved = Array.ConvertAll(targets, target => target / (state.Sigma * state.Sigma));
        workspace.Solver.Solve(individual.Design, rows, Prior(), state.Coefficients, solved);
        return solved;
    }
}

/// <summary>
/// Reports B′Z′Vt: what the score in ζ gains as the known levels follow it. It comes straight after
/// the round that finds X′Vt.
/// </summary>
[MemoryPackable]
internal sealed partial class FollowingScoreRound : KnownLevelRound
{
    public override Sums Begin(Workspace workspace, int shard) =>
        new(new double[workspace.Model.FixedCount], []);

    public override void Advance(Individual individual, Workspace workspace)
    {
        var state = individual.State.Samplers[Chain];
        IndividualChain.Weigh(state, workspace.Law);
        var pulls = TimesPrecision(
            individual,
            workspace,
            row => row.Weight,
            Array.ConvertAll(state.Rows, row => row.Target)
        );
        for (var column = 0; column < workspace.Model.FixedCount; column++)
        {
            workspace.Sums.Scalars[column] += Simd.Dot(
                FollowingColumn(individual, workspace, column),
                pulls
            );
        }
    }
}
