using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Variational;

/// <summary>
/// One expectation step: update the window, then the latents, and report what the maximisation
/// needs.
/// </summary>
[MemoryPackable]
internal sealed partial class ExpectRound : Round
{
    public required VariationalSettings Settings { get; init; }

    /// <summary>Each shard's part of the L window updates.</summary>
    public UpdateShare[] Shares { get; init; } = [];

    /// <summary>Above 1, the latents are extrapolated as χ was.</summary>
    public double StepLength { get; init; } = 1;

    /// <summary>
    /// Whether to start from where the last round started, because its step lowered the objective.
    /// </summary>
    public bool UndoLast { get; init; }

    public override ShardSums Report(int place, Sums sums) =>
        new(
            place,
            1,
            sums,
            [
                [new WindowSums(sums).Totals.Claim],
            ]
        );

    public override Sums Begin(Workspace workspace, int shard)
    {
        workspace
            .Kernel<VariationalKernel>()
            .Budget.Reset(Shares.Length > 0 ? Shares[shard] : default);
        return WindowSums.Zeros(workspace);
    }

    public override void Advance(Individual individual, Workspace workspace) =>
        workspace.Kernel<VariationalKernel>().Expect(individual, this, workspace);
}

/// <summary>
/// Ends the paper's algorithm, with each individual's posterior or with one draw for the sampler to
/// start from.
/// </summary>
[MemoryPackable]
internal sealed partial class SummariseRound : Round
{
    public required VariationalSettings Settings { get; init; }

    /// <summary>How many draws each posterior keeps; none when the sampler takes over.</summary>
    public int Draws { get; init; }

    public override Sums Begin(Workspace workspace, int shard) => WindowSums.Zeros(workspace);

    public override void Advance(Individual individual, Workspace workspace) =>
        workspace.Kernel<VariationalKernel>().Summarise(individual, this, workspace);
}

/// <summary>What the rounds of the paper's algorithm report.</summary>
internal readonly struct WindowSums(Sums sums)
{
    public ref WindowTotals Totals => ref sums.Totals<WindowTotals>();

    public double[] Regression => sums.Arrays[0];

    /// <summary>The histograms of <see cref="SizeCounts"/>.</summary>
    public double[] Sizes => sums.Arrays[1];

    public static Sums Zeros(Workspace workspace) =>
        Sums.Zeros<WindowTotals>(
            workspace.NewRegression(),
            SizeCounts.NewHistograms(workspace.Model.Own.SelectableCount)
        );
}

/// <summary>Sums over the individuals, of expectations over their windows.</summary>
internal struct WindowTotals
{
    public double Objective;

    /// <summary>1/σ².</summary>
    public double Precision;

    /// <summary>log(1/σ²).</summary>
    public double LogPrecision;

    /// <summary>β₀²/σ².</summary>
    public double InterceptSquares;

    /// <summary>β²/σ², over the selected columns.</summary>
    public double SlabSquares;

    /// <summary>The number of selected columns.</summary>
    public double Size;

    /// <summary>Eρ·T₂ + Eρd²·T₀.</summary>
    public double LatentSquares;

    /// <summary>Eρd·T₁.</summary>
    public double LatentProducts;

    /// <summary>E log ρ − Eρ.</summary>
    public double Tails;

    /// <summary>The share of the shape of σ² that comes from the individual's own rows.</summary>
    public double OwnShare;
    public double OwnShareSquares;

    /// <summary>The claims on the next window updates.</summary>
    public double Claim;
}
