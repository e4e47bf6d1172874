using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Asks the individuals of a list for the log density of their rows and of their draws, at the
/// current χ or at a proposal.
/// </summary>
[MemoryPackable]
internal partial class TruncatedRound : ChainRound
{
    public override Sums Begin(Workspace workspace, int shard) => Sums.Zeros<TruncatedTotals>();

    [MethodImpl(Simd.Hot)]
    public sealed override void Advance(Individual individual, Workspace workspace)
    {
        var state = IndividualChain.Resume(individual, this, workspace);
        var copy = IsProposal ? workspace.Kernel<StateCopy>() : null;
        copy?.Take(state);
        var logJacobian = TruncatedTransport.Follow(individual, state, Pending, workspace);
        workspace.Sums.Totals<TruncatedTotals>().LogDensity += IsProposal ? logJacobian : 0;
        Report(individual, state, new(individual.Design, workspace), workspace);
        copy?.Restore(state);
    }

    [MethodImpl(Simd.Hot)]
    protected virtual void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var design = individual.Design;
        var mass = PriorMass.Of(design, state, Prior());
        ref var totals = ref workspace.Sums.Totals<TruncatedTotals>();
        totals.LogDensity +=
            likelihood.LogLikelihood(state, state.Sigma)
            - design.RowCount * design.MeanLogScale(Population)
            + mass.LogDensity(state.Sigma)
            + PriorMass.OfSigma(Population, state.Sigma);
        totals.LogVolume += mass.LogVolume;
    }
}

/// <summary>What a <see cref="TruncatedRound"/> reports.</summary>
internal struct TruncatedTotals
{
    /// <summary>
    /// It lacks the constant of the law of σ, and the determinants, which a transport's Jacobian
    /// cancels.
    /// </summary>
    public double LogDensity;

    /// <inheritdoc cref="PriorMass.LogVolume"/>
    public double LogVolume;
}

/// <summary>
/// With the regression for ζ and κ, in which each row has its learnt weight, and a target one
/// Newton step away. Its gradient is exact along <see cref="Change.Fixed"/>.
/// </summary>
[MemoryPackable]
internal sealed partial class TruncatedFixedRound : TruncatedRound
{
    public override Sums Begin(Workspace workspace, int shard) =>
        Sums.Zeros<TruncatedTotals>(JointRegression.Zeros(workspace));

    [MethodImpl(Simd.Hot)]
    protected override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        base.Report(individual, state, likelihood, workspace);
        var rows = workspace.Solver.NewRows(state.Rows.Length);
        for (var at = 0; at < rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            rows[at].Weight = TruncatedTransport.WeightOf(row);
            rows[at].Target =
                row.Residual
                - row.Error
                + state.Sigma * likelihood.At(at, row, 1 / state.Sigma).Slope / rows[at].Weight;
        }

        workspace.Solver.Condition(individual.Design, rows, Prior(), state.Coefficients);
        workspace.Kernel<JointRegression>().Add(rows, state.Sigma, workspace);
    }
}
