namespace SparseLme.Numerics.Model;

/// <summary>
/// β₀, each individual's intercept. It is never selected, and is column 0 of Z. A model without
/// this term keeps that column, with a variance too small to matter.
/// </summary>
[MemoryPackable]
internal sealed partial record InterceptTerm : RandomTerm
{
    /// <summary>ψ in such a model.</summary>
    public const double VarianceWithout = 1e-11;

    public override int Width() => 0;

    public override IEnumerable<Parameter> Parameters() => [Model.Parameters.InterceptVariance];
}
