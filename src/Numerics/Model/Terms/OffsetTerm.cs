namespace SparseLme.Numerics.Model;

/// <summary>
/// A known part of each row's mean. A row stores it in the working units of the response.
/// </summary>
[MemoryPackable]
internal sealed partial record OffsetTerm : RandomTerm;
