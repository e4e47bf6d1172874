using MathNet.Numerics.LinearAlgebra;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// A round of a <see cref="LinearEstimator"/>, in which each individual first finds its
/// <see cref="LinearWeights"/>.
/// </summary>
internal abstract class LinearRound : Round
{
    private CoefficientPrior? _prior;

    public required WorkingCovariance Covariance { get; init; }

    public sealed override void Advance(Individual individual, Workspace workspace)
    {
        var weights = workspace.Kernel<LinearWeights>();
        _prior ??= new(Covariance.Coefficients);
        weights.Find(individual.Design, Covariance, _prior, workspace.Solver);
        Report(individual, weights, workspace);
    }

    protected abstract void Report(
        Individual individual,
        LinearWeights weights,
        Workspace workspace
    );
}

/// <summary>Reports H = X′V⁻¹X and X′V⁻¹y, as a <see cref="Regression"/> takes them.</summary>
[MemoryPackable]
internal sealed partial class LinearRegressionRound : LinearRound
{
    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [workspace.NewRegression()]);

    protected override void Report(
        Individual individual,
        LinearWeights weights,
        Workspace workspace
    )
    {
        var design = individual.Design;
        for (var row = 0; row < design.RowCount; row++)
        {
            for (var effect = 0; effect < workspace.Model.FixedCount; effect++)
            {
                workspace.Regression.AddToRow(
                    effect,
                    design.FixedRow(row)[effect],
                    weights.Row(row)
                );
            }

            workspace.Regression.AddToRow(
                workspace.Model.FixedCount,
                design.Response[row],
                weights.Row(row)
            );
        }
    }
}

/// <summary>
/// Reports Σ gg′ over individuals, where g = X′V⁻¹e at the round's ζ, in coordinates in which H is
/// the identity. An individual's residuals are too small by its own part B of H, so g is first
/// multiplied by (I − B)^−½ (Bell and McCaffrey, 2002).
/// </summary>
[MemoryPackable]
internal sealed partial class SandwichRound : LinearRound
{
    // Below this trace of B the binomial series of that power is quick. At most twice as many
    // individuals as columns are above it.
    private const double SeriesLeverage = 0.5;
    private const int SeriesTerms = 24;

    // An individual with this much of H in some direction leaves no residual there.
    private const double WholeLeverage = 1 - 1e-6;

    /// <summary>The Cholesky factor of H.</summary>
    public required double[] Factor { get; init; }

    /// <summary>The model's own σ², which stands in where residuals say nothing.</summary>
    public double TypicalVariance { get; init; }

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [new double[Factor.Length]]);

    protected override void Report(
        Individual individual,
        LinearWeights weights,
        Workspace workspace
    )
    {
        var design = individual.Design;
        var size = workspace.Model.FixedCount;
        var score = new double[size];
        var leverage = new double[size * size];
        var whitened = new double[size];
        var trace = 0.0;
        for (var row = 0; row < design.RowCount; row++)
        {
            design.FixedRow(row).CopyTo(whitened);
            Cholesky.SolveLower(Factor, size, whitened);
            Cholesky.SolveLower(Factor, size, weights.Row(row));
            Simd.AddScaled(
                score,
                design.Response[row] - Simd.Dot(design.FixedRow(row), Population.Fixed),
                weights.Row(row)
            );
            Simd.AddOuter(leverage, 1, whitened, weights.Row(row), size);
            trace += Simd.Dot(whitened, weights.Row(row));
        }

        var total = workspace.Sums.Arrays[0];
        var corrected =
            trace < SeriesLeverage
                ? BySeries(leverage, score)
                : ByEigenvectors(leverage, score, total);
        Simd.AddOuter(total, 1, corrected, corrected, size);
    }

    private static double[] BySeries(double[] leverage, double[] score)
    {
        double[] total = [.. score];
        var term = score;
        var next = new double[score.Length];
        for (
            var power = 1;
            power <= SeriesTerms && Simd.Dot(term, term) > 1e-12 * Simd.Dot(total, total);
            power++
        )
        {
            for (var row = 0; row < next.Length; row++)
            {
                next[row] =
                    (power - 0.5) / power * Simd.Dot(term, leverage.AsSpan(row * next.Length));
            }

            next.CopyTo(term);
            Simd.AddScaled(total, 1, term);
        }

        return total;
    }

    /// <param name="total">
    /// Gets the model's own variance for each direction that the individual has to itself.
    /// </param>
    private double[] ByEigenvectors(double[] leverage, double[] score, double[] total)
    {
        var corrected = new double[score.Length];
        var eigen = CreateMatrix
            .Dense(score.Length, score.Length, leverage)
            .Evd(Symmetricity.Symmetric);
        foreach (var (value, vector) in eigen.EigenValues.Zip(eigen.EigenVectors.ToColumnArrays()))
        {
            if (value.Real < WholeLeverage)
            {
                Simd.AddScaled(
                    corrected,
                    Simd.Dot(vector, score) / Math.Sqrt(1 - value.Real),
                    vector
                );
            }
            else
            {
                Simd.AddOuter(total, TypicalVariance, vector, vector, vector.Length);
            }
        }

        return corrected;
    }
}

/// <summary>
/// Reports a for each of the independent normals that make a level's effects: the sum of the rows'
/// weights, each times what that normal adds to the row. Its first array is Σ aa′ over each
/// individual's own part of each level, which the sandwich has counted already.
/// </summary>
[MemoryPackable]
internal sealed partial class SharedLevelRound : LinearRound, IByLevel
{
    private EffectCovariance? _ofLevels;

    public int Factor { get; init; }

    public int WidthOf(ModelSpec model) => model.FixedCount;

    public override Sums Begin(Workspace workspace, int shard)
    {
        var size = workspace.Model.FixedCount;
        return new([], [new double[size * size], workspace.NewByLevel(this)]);
    }

    protected override void Report(
        Individual individual,
        LinearWeights weights,
        Workspace workspace
    )
    {
        var slots = individual.SlotsIn(workspace.Levels)[Factor];
        var own = new double[workspace.Model.FixedCount];
        _ofLevels ??= workspace.Model.Shared.Factors[Factor].Covariance(Covariance.Coefficients);
        foreach (var level in Enumerable.Range(0, slots.Length).GroupBy(row => slots[row]))
        {
            for (var source = 0; source < _ofLevels.Size; source++)
            {
                Array.Clear(own);
                foreach (var row in level)
                {
                    var loadings = individual.Design.LevelLoadings(Factor, row);
                    Simd.AddScaled(
                        own,
                        Simd.Dot(loadings, _ofLevels.Source(source)),
                        weights.Row(row)
                    );
                }

                Simd.AddOuter(workspace.Sums.Arrays[0], 1, own, own, own.Length);
                Simd.AddScaled(
                    workspace.Sums.Arrays[1].AsSpan((level.Key + source) * own.Length),
                    1,
                    own
                );
            }
        }
    }
}
