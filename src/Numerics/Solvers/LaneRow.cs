namespace SparseLme.Numerics.Solvers;

/// <summary>W and t of one row.</summary>
internal readonly record struct LaneRow(Lanes Weight, Lanes Target);
