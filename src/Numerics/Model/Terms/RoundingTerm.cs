namespace SparseLme.Numerics.Model;

/// <summary>
/// Results that were rounded coarsely, each of which stands for the interval of half a step around
/// it. A density at tied values grows without limit as σ falls, and a probability does not.
/// </summary>
/// <param name="Step">In working units.</param>
/// <param name="Origin">
/// A value that a result can take, or NaN if those are not evenly spaced.
/// </param>
[MemoryPackable]
internal sealed partial record RoundingTerm(double Step, double Origin) : RandomTerm
{
    public override int Width() => 0;

    /// <summary>A true value as it would be recorded.</summary>
    public double Round(double value) =>
        double.IsNaN(Origin) ? value : Origin + Step * Math.Round((value - Origin) / Step);
}
