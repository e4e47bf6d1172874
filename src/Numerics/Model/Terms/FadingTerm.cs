namespace SparseLme.Numerics.Model;

/// <summary>
/// Form: an Ornstein–Uhlenbeck process for each individual. A row stores its variable less the
/// centre, over the scale, or NaN to be predicted without it.
/// </summary>
/// <param name="Scale">The longest that ℓ may be.</param>
[MemoryPackable]
internal sealed partial record FadingTerm(string Name, double Centre, double Scale) : RandomTerm
{
    public override int Width() => 1;

    public override IEnumerable<Parameter> Parameters() =>
        [
            ParameterList.FadingVariances.Member(0, Name),
            ParameterList.FadingLengths.Member(0, Name, Scale),
        ];
}
