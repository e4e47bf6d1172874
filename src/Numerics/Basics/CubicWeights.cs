namespace SparseLme.Numerics.Basics;

/// <summary>
/// In each lane, the four nodes of a table that lie around a place, and their Lagrange weights.
/// </summary>
internal struct CubicWeights
{
    public Indices First;
    public Singles OfFirst;
    public Singles OfSecond;
    public Singles OfThird;
    public Singles OfFourth;

    /// <param name="place">
    /// The nodes are at 0, 1, 2 and so on. Beyond either end, or not a number, it is taken at an
    /// end.
    /// </param>
    [MethodImpl(Simd.Inline)]
    public CubicWeights(Singles place, int nodes)
    {
        place = (place & Vector256.GreaterThan(place, Singles.Zero)).AtMost(nodes - 1);
        var first = (Vector256.Floor(place) - 1).AtLeast(0).AtMost(nodes - 4);
        var a = place - first;
        var b = a - 1;
        var c = a - 2;
        var d = a - 3;
        First = Vector256.ConvertToInt32Native(first);
        OfFirst = b * (c * d) * (-1f / 6);
        OfSecond = a * (c * d) * 0.5f;
        OfThird = a * b * d * -0.5f;
        OfFourth = a * b * c * (1f / 6);
    }

    /// <summary>A table's value at each lane's place.</summary>
    [MethodImpl(Simd.Inline)]
    public readonly Singles Of(ReadOnlySpan<float> table) =>
        LaneMath.Gather(table, First) * OfFirst
        + LaneMath.Gather(table[1..], First) * OfSecond
        + LaneMath.Gather(table[2..], First) * OfThird
        + LaneMath.Gather(table[3..], First) * OfFourth;
}
