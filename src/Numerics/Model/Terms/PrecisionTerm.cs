namespace SparseLme.Numerics.Model;

/// <summary>
/// Known precisions, as lme4's weights. A row stores what its error is multiplied by: the root of
/// the unit over its precision.
/// </summary>
/// <param name="Unit">
/// The precision of a row whose error has the scale σ. It is a typical one, so the priors ignore
/// the precisions' units.
/// </param>
[MemoryPackable]
internal sealed partial record PrecisionTerm(double Unit) : RandomTerm;
