namespace SparseLme.Numerics.Model;

/// <summary>
/// A state of each individual that changes along a variable, by the law of a
/// <see cref="StateLaw"/>. A row stores that variable less the centre, over the scale, or NaN
/// to be predicted without the state.
/// </summary>
/// <param name="Function">The name of its law.</param>
/// <param name="Name">That of the variable, which all of a model's states share.</param>
/// <param name="Scale">The longest that ℓ may be.</param>
/// <param name="Index">Its place among the model's states.</param>
[MemoryPackable]
internal sealed partial record StateTerm(
    string Function,
    string Name,
    double Centre,
    double Scale,
    int Index = 0
) : RandomTerm
{
    [MemoryPackIgnore]
    public StateLaw Law
    {
        get => field ??= StateLaw.All.First(one => one.Name == Function);
        init;
    }

    public override IEnumerable<Parameter> Parameters()
    {
        yield return (ParameterList.StateVariances with { Kind = Law.Variance }).Member(
            Index,
            Name
        );
        if (Law.Length is { } length)
        {
            yield return (ParameterList.StateLengths with { Kind = length }).Member(
                Index,
                Name,
                Scale
            );
        }
    }

    /// <summary>
    /// The law of the state at one place given it at an earlier one, in units of σ.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public Transition Between(double from, double to, Population chi) =>
        Law.Between(from, to, chi.StateVariances[Index], chi.StateLengths[Index]);
}
