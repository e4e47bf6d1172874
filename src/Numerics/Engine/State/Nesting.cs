namespace SparseLme.Numerics.Engine;

/// <summary>What a grouping factor is nested in. Its effects then trade against those above it, and are moved together with them.</summary>
/// <param name="IsWithinIndividuals">Whether no level has rows of two individuals.</param>
/// <param name="Parents">For each factor that it is nested in, each level's level there, or −1 if it has no rows. Otherwise empty.</param>
[MemoryPackable]
internal sealed partial record Nesting(bool IsWithinIndividuals, int[][] Parents);
