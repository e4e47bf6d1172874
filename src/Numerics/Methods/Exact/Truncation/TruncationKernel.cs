using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>An individual's side of the sampler for truncated data.</summary>
internal sealed class TruncationKernel
{
    private readonly TruncatedSteps _walk = new();
    private bool[] _included = [];

    public TruncatedTransport Transport { get; } = new();

    /// <summary>The bounds, standardised as the errors are.</summary>
    public GridBatch Bounds { get; } = new();

    public StateCopy Copy { get; } = new();

    [MethodImpl(Simd.Hot)]
    public void Score(
        Individual individual,
        TruncatedRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var state = IndividualChain.Resume(individual, round, workspace);
        if (round.IsProposal)
        {
            Copy.Take(state);
        }

        Transport.Follow(individual, state, round.Pending, workspace, ref random);
        round.Report(individual, state, LikelihoodOf(individual, workspace), workspace);
        if (round.IsProposal)
        {
            Copy.Restore(state);
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(
        Individual individual,
        TruncatedDrawRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var design = individual.Design;
        var state = IndividualChain.Resume(individual, round, workspace);
        Transport.Follow(individual, state, round.Pending, workspace, ref random);
        var likelihood = LikelihoodOf(individual, workspace);
        var law = round.LawOf(workspace.Model);
        var spread =
            Math.Exp(design.MeanLogScale(round.Population))
            * workspace.Model.Family.Spread(round.Population.Skewness, round.Population.Df);
        _walk.MoveCoefficients(design, state, likelihood, law, round.Prior(), spread, ref random);
        TruncatedSteps.MoveInterceptAndScale(
            design,
            state,
            likelihood,
            round.Prior(),
            spread,
            !workspace.Model.HasCommonScale,
            ref random
        );
        if (round.LearnsWeights)
        {
            TruncatedTransport.LearnWeights(state, likelihood);
        }

        state.Included(ref _included, out var size);
        SizeCounts.Count(new DrawSums(workspace.Sums).Sizes, size, design.Live.Length, 1);
        for (var row = 0; row < state.Rows.Length; row++)
        {
            Bounds.Add(
                ErrorGrid.PlaceOf(
                    (state.Rows[row].Error - likelihood.Gap(row))
                        / (state.Sigma * state.Rows[row].Scale),
                    law
                )
            );
        }

        round.Conclude(individual, state, size, workspace);
    }

    public static TruncatedLikelihood LikelihoodOf(Individual individual, Workspace workspace) =>
        new(
            individual.Design,
            workspace.Round.LawOf(workspace.Model),
            workspace.Model.Bound!.Side,
            workspace.Round.Population
        );
}
