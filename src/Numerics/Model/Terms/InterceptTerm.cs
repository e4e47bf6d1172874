namespace SparseLme.Numerics.Model;

/// <summary>
/// β₀, each individual's intercept. It is never selected, and is column 0 of Z. A model without
/// this term keeps that column, with a variance too small to matter.
/// </summary>
/// <param name="IsInSlopes">
/// Whether the outputs count it into each slope. So it is under <c>(0 + visit | id)</c>, whose
/// effects then have a part in common. Without that, their prior would pull high correlations down,
/// and the standard errors of effects between individuals with them.
/// </param>
[MemoryPackable]
internal sealed partial record InterceptTerm(bool IsInSlopes = false) : RandomTerm
{
    /// <summary>ψ in such a model.</summary>
    public const double VarianceWithout = 1e-11;

    public override int Width() => 0;

    public override IEnumerable<Parameter> Parameters() => [Model.Parameters.InterceptVariance];
}
