namespace SparseLme.Numerics.Model;

/// <summary>
/// The bound that a result must equal or beat to be observed. A row stores its own in working
/// units, or NaN if it is not known.
/// </summary>
/// <param name="Side">1 if the observed results lie above the bound, and −1 if below.</param>
/// <param name="Margin">
/// How far the bound is moved out: half the step to which the response was rounded, in its own
/// units.
/// </param>
/// <param name="Indicators">
/// The fixed effects whose columns are 0 or 1, which have a prior of their own. A fit in format 3
/// has none.
/// </param>
[MemoryPackable]
internal sealed partial record BoundTerm(int Side, double Margin, string[] Indicators) : RandomTerm
{
    /// <summary>What a row without a bound stores: so far out that every result passes.</summary>
    [MemoryPackIgnore]
    public double None => -Side * 1e4;
}
