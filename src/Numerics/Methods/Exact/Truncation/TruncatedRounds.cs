using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Asks the individuals of truncated data for their log posterior, at the current χ or at a
/// proposal.
/// </summary>
internal abstract class TruncatedRound : ChainRound
{
    public sealed override bool NeedsEffects() => true;

    public sealed override void Advance(
        Individual individual,
        Workspace workspace,
        ref RandomStream random
    ) => workspace.Kernel<TruncationKernel>().Score(individual, this, workspace, ref random);

    public abstract void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    );
}

/// <summary>
/// The likelihood alone, which is all that changes while the individuals hold their own parameters.
/// </summary>
[MemoryPackable]
internal sealed partial class TruncatedLikelihoodRound : TruncatedRound
{
    public override Sums Begin(Workspace workspace, int shard) => new([0], []);

    public override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    ) => workspace.Sums.Scalars[0] += likelihood.LogLikelihood(state, state.Sigma);
}

/// <summary>With the gradient and the curvature in ζ and κ.</summary>
[MemoryPackable]
internal sealed partial class TruncatedFixedRound : TruncatedRound
{
    public override Sums Begin(Workspace workspace, int shard) =>
        new([0], [JointRegression.Zeros(workspace)]);

    public override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    ) =>
        workspace.Sums.Scalars[0] += workspace
            .Kernel<TruncationKernel>()
            .Transport.AddRegression(individual.Design, state, likelihood, workspace);
}

/// <summary>Level by level, with the gradient and the curvature in the level's effect.</summary>
[MemoryPackable]
internal sealed partial class TruncatedLevelRound : TruncatedRound, IByLevel
{
    public const int Value = 0;
    public const int Slope = 1;
    public const int Information = 2;
    public const int Width = 3;

    public int Factor { get; init; }

    public int WidthOf(ModelSpec model) => Width;

    public override Sums Begin(Workspace workspace, int shard) =>
        new([], [new double[workspace.Levels.Numbers[Factor].Length * Width]]);

    [MethodImpl(Simd.Hot)]
    public override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var slots = individual.SlotsIn(workspace.Levels)[Factor];
        var sums = workspace.Sums.Arrays[^1];
        var perSigma = 1 / state.Sigma;
        if (TruncatedTransport.Absorbs(individual.Design, Factor))
        {
            var precision = perSigma * perSigma / Prior().Covariance.InterceptVariance;
            var offset = state.Coefficients[0] - Prior().InterceptMean(state.Unselected);
            Add(sums, slots[0], -precision * offset * offset / 2, precision * offset, precision);
            return;
        }

        for (var row = 0; row < slots.Length; row++)
        {
            var (value, slope, _) = likelihood.At(row, state.Rows[row], perSigma);
            Add(
                sums,
                slots[row],
                value,
                slope * perSigma,
                TruncatedTransport.WeightOf(state.Rows[row]) * perSigma * perSigma
            );
        }
    }

    private static void Add(double[] sums, int slot, double value, double slope, double information)
    {
        sums[slot * Width + Value] += value;
        sums[slot * Width + Slope] += slope;
        sums[slot * Width + Information] += information;
    }
}

/// <summary>Only its change, from the round's χ to a candidate with other scales.</summary>
[MemoryPackable]
internal sealed partial class TruncatedScaleRound : TruncatedRound
{
    public required Population Candidate { get; init; }

    /// <summary>
    /// Whether the individuals follow, by <see cref="TruncatedTransport.Rescale"/>. If not, only
    /// the form's law may differ.
    /// </summary>
    public bool Transports { get; init; }

    public override Sums Begin(Workspace workspace, int shard) => new([0], []);

    [MethodImpl(Simd.Hot)]
    public override void Report(
        Individual individual,
        SamplerState state,
        TruncatedLikelihood likelihood,
        Workspace workspace
    )
    {
        var design = individual.Design;
        var sigma = state.Sigma;
        if (!Transports)
        {
            var before = PriorMass.OfForm(design, state, Population, withVolume: true);
            var after = PriorMass.OfForm(design, state, Candidate, withVolume: true);
            workspace.Sums.Scalars[0] +=
                (
                    (before.Squares - after.Squares) / (sigma * sigma)
                    + before.LogVolume
                    - after.LogVolume
                ) / 2;
            return;
        }

        var change = -likelihood.LogLikelihood(state, sigma);
        workspace.Kernel<TruncationKernel>().Copy.Take(state);
        if (Population.VarianceShape != Candidate.VarianceShape)
        {
            var mass = PriorMass.Of(design, state, Prior());
            change += TruncatedTransport.RescaleSigma(
                design,
                state,
                likelihood,
                mass,
                Population,
                Candidate
            );
            change +=
                mass.LogDensity(state.Sigma)
                - mass.LogDensity(sigma)
                + TruncatedSteps.LogPrior(Candidate, state.Sigma)
                - TruncatedSteps.LogPrior(Population, sigma);
        }
        else
        {
            TruncatedTransport.Rescale(design, state, Population, Candidate);
        }

        workspace.Sums.Scalars[0] += change + likelihood.LogLikelihood(state, state.Sigma);
        workspace.Kernel<TruncationKernel>().Copy.Restore(state);
    }
}
