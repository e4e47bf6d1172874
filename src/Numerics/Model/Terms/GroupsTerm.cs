namespace SparseLme.Numerics.Model;

/// <summary>
/// The other grouping factors, whose effects individuals share. A row stores the number of its
/// level in each.
/// </summary>
[MemoryPackable]
internal sealed partial record GroupsTerm(string[] Names, int[] LevelCounts) : RandomTerm
{
    /// <summary>What a row stores for a level that the fit does not have.</summary>
    public const int Unseen = -1;

    /// <summary>What a row to predict stores for a factor whose effect is to be zero.</summary>
    public const int Omitted = -2;

    public override int Width() => Names.Length;
}
