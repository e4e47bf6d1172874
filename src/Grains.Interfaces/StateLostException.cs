namespace SparseLme.Grains;

/// <summary>
/// A grain was asked to go on from a state that it no longer has in memory, as after its silo has
/// gone.
/// </summary>
[GenerateSerializer, Alias("state-lost")]
internal sealed class StateLostException(string grain) : Exception($"{grain} has lost its state.");
