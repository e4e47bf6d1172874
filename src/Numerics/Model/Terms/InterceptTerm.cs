namespace SparseLme.Numerics.Model;

/// <summary>
/// β₀, the intercept that every individual has. It is never selected, and is column 0 of Z.
/// </summary>
[MemoryPackable]
internal sealed partial record InterceptTerm : RandomTerm
{
    public override int Width() => 0;

    public override IEnumerable<Parameter> Parameters() => [Model.Parameters.InterceptVariance];
}
