namespace SparseLme.Numerics;

/// <summary>One expectation step: update the window, then the latents, and report what the maximisation needs.</summary>
[MemoryPackable]
internal sealed partial class ExpectRound : Round
{
    public required FitSettings Settings { get; init; }

    /// <summary>Each shard's part of the L window updates.</summary>
    public UpdateShare[] Shares { get; init; } = [];

    /// <summary>Above 1, the latents are extrapolated as χ was.</summary>
    public double StepLength { get; init; } = 1;

    /// <summary>Whether to start from where the last round started, because its step lowered the objective.</summary>
    public bool UndoLast { get; init; }

    public override Sums NewSums(ModelSpec model) =>
        new() { Regression = Sums.NewRegression(model), Sizes = SizeCounts.NewHistograms(model.SelectableCount) };

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Variational.Expect(individual, this, workspace, ref random);
}

/// <summary>Ends the paper's algorithm, with each individual's posterior or with one draw for the sampler to start from.</summary>
[MemoryPackable]
internal sealed partial class SummariseRound : Round
{
    public required FitSettings Settings { get; init; }

    /// <summary>How many draws each posterior keeps; none when the sampler takes over.</summary>
    public int Draws { get; init; }

    public override Sums NewSums(ModelSpec model) => new() { Regression = Sums.NewRegression(model) };

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Variational.Summarise(individual, this, workspace, ref random);
}
