namespace SparseLme.Numerics;

/// <summary>
/// The first half of a sweep: fresh latents, then γ. With β integrated out, it reports either the regression for ζ
/// or what a <see cref="VarianceMove"/> needs.
/// </summary>
[MemoryPackable]
internal sealed partial class SelectRound : Round
{
    public int Chain { get; init; }

    public required ErrorShift Shift { get; init; }

    public bool Regresses { get; init; }

    public override Sums NewSums(ModelSpec model) =>
        new()
        {
            Sizes = SizeCounts.NewHistograms(model.SelectableCount),
            Regression = Regresses ? Sums.NewRegression(model) : [],
            Grid = Regresses ? [] : VarianceMove.NewGrids(),
        };

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Sampler.Select(individual, this, workspace, ref random);
}

/// <summary>The second half: σ and β. It reports their sums, and the standardised errors on an <see cref="ErrorGrid"/>.</summary>
[MemoryPackable]
internal sealed partial class DrawRound : Round
{
    public int Chain { get; init; }

    public bool FixedChanged { get; init; }

    /// <summary>How many draws of all chains the posterior has had so far, or −1 during warm-up.</summary>
    public long DrawsBefore { get; init; } = -1;

    /// <summary>Where to keep this draw, or −1.</summary>
    public int Slot { get; init; } = -1;

    public int Capacity { get; init; }

    public override Sums NewSums(ModelSpec model) => new() { Grid = new double[SumGrid.Nodes] };

    public override void Advance(Individual individual, Workspace workspace, ref RandomStream random) =>
        workspace.Sampler.Draw(individual, this, workspace, ref random);
}

/// <summary>
/// The individuals' part of a <see cref="ShapeMove"/>: each level rises by <paramref name="Level"/>·σ, of which
/// <paramref name="Common"/> went to the fixed intercept, and σ is multiplied by <paramref name="Scale"/>.
/// </summary>
internal readonly record struct ErrorShift(double Level, double Common, double Scale)
{
    public static ErrorShift None => new(0, 0, 1);
}
