namespace SparseLme.Numerics.Model;

/// <summary>
/// The effects that each level of another grouping factor has, where those are more than an
/// intercept. A row stores its loading on each: the variable less its centre, over its scale.
/// </summary>
/// <param name="Factor">Its place in the <see cref="GroupsTerm"/>.</param>
/// <param name="Names">Any intercept comes first, with a loading of 1.</param>
/// <param name="Blocks">For each effect, the block of those that it is correlated with.</param>
[MemoryPackable]
internal sealed partial record GroupSlopesTerm(
    int Factor,
    string[] Names,
    double[] Centres,
    double[] Scales,
    int[] Blocks
) : RandomTerm
{
    [MemoryPackIgnore]
    public bool HasIntercept => Names[0] == Model.Parameters.Intercept.Name;

    /// <summary>What a row stores where every variable is zero.</summary>
    public double[] AtZero() =>
        Arrays.Of(Names.Length, at => at == 0 && HasIntercept ? 1 : -Centres[at] / Scales[at]);

    /// <summary>
    /// An effect as lme4 defines it, as a combination of the working ones: the intercept where every
    /// variable is zero, or a slope for each unit of its variable.
    /// </summary>
    public double[] WeightsOf(int effect) =>
        effect == 0 && HasIntercept
            ? AtZero()
            : Simd.Axis(Names.Length, effect, 1 / Scales[effect]);

    public override int Width() => Names.Length;
}
