namespace SparseLme.Numerics;

/// <summary>An individual's side of the sampler for truncated data.</summary>
internal sealed class TruncationKernel
{
    private readonly TruncatedSteps _walk = new();
    private bool[] _included = [];

    public TruncatedTransport Transport { get; } = new();

    public StateCopy Copy { get; } = new();

    [MethodImpl(Simd.Hot)]
    public void Score(Individual individual, TruncatedRound round, Workspace workspace, ref RandomStream random)
    {
        var state = Resume(individual, round.Chain, round.Lag, workspace);
        if (round.IsProposal)
        {
            Copy.Take(state);
        }

        Transport.Follow(individual, state, round.Lag, workspace, ref random);
        round.Report(individual, state, LikelihoodOf(individual, workspace), workspace);
        if (round.IsProposal)
        {
            Copy.Restore(state);
        }
    }

    [MethodImpl(Simd.Hot)]
    public void Draw(Individual individual, DrawRound round, Lag lag, Workspace workspace, ref RandomStream random)
    {
        var design = individual.Design;
        var state = Resume(individual, round.Chain, lag, workspace);
        Transport.Follow(individual, state, lag, workspace, ref random);
        var likelihood = LikelihoodOf(individual, workspace);
        var law = round.LawOf(workspace.Model);
        var spread = state.ScaleFactor * workspace.Model.Family.Spread(round.Population.Skewness, round.Population.Df);
        _walk.MoveCoefficients(design, state, likelihood, law, round.Prior(), spread, ref random);
        TruncatedSteps.MoveInterceptAndScale(design, state, likelihood, round.Prior(), spread, !workspace.Model.HasCommonScale, ref random);
        if (round.LearnsWeights)
        {
            TruncatedTransport.LearnWeights(state, likelihood);
        }

        state.Included(ref _included, out var size);
        SizeCounts.Count(new DrawSums(workspace.Sums).Sizes, size, design.Live.Length, 1);
        for (var row = 0; row < state.Rows.Length; row++)
        {
            workspace.Bounds.Add(ErrorGrid.PlaceOf((state.Rows[row].Error - likelihood.Gap(row)) / state.ErrorScale, law));
        }

        SamplerKernel.Conclude(individual, state, size, round, workspace);
    }

    public static TruncatedLikelihood LikelihoodOf(Individual individual, Workspace workspace, Population? other = null) =>
        new(individual.Design, workspace.Round.LawOf(workspace.Model), workspace.Model.Bound!.Side, other ?? workspace.Round.Population);

    private static SamplerState Resume(Individual individual, int chain, Lag lag, Workspace workspace)
    {
        var samplers = individual.State.Samplers;
        if (chain < samplers.Count && samplers[chain].Rows.Length > 0)
        {
            var resumed = samplers[chain];
            if (lag.Shift != ErrorShift.None)
            {
                SamplerKernel.Shift(individual.Design, resumed, lag.Shift, workspace.Round.Population);
            }

            SamplerKernel.SetScale(individual.Design, resumed, workspace);
            return resumed;
        }

        var state = workspace.Sampler.Begin(individual, chain, workspace);
        SamplerKernel.SetScale(individual.Design, state, workspace);
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Weight = 1;
        }

        return state;
    }
}
