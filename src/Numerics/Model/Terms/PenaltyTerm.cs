namespace SparseLme.Numerics.Model;

/// <summary>
/// A smooth among the fixed terms. Its columns are fixed ones, and those beyond its straight line
/// have coefficients that are N(0, τ²), with τ² learnt (Wood, 2017).
/// </summary>
/// <param name="Index">Its place among the model's smooths.</param>
/// <param name="Effects">The places of those coefficients among the outputs' fixed effects.</param>
/// <param name="Rows">Each of them as a combination of the working ζ.</param>
[MemoryPackable]
internal sealed partial record PenaltyTerm(string Name, int Index, int[] Effects, double[][] Rows)
    : RandomTerm
{
    /// <summary>τ².</summary>
    [MemoryPackIgnore]
    public Parameter Variance { get; } = ParameterList.CurveVariances.Member(Index, Name);

    public override int Width() => 0;

    public double[] Coefficients(Population chi) =>
        Array.ConvertAll(Rows, row => Simd.Dot(row, chi.Fixed));

    public double LogDensity(Population chi)
    {
        var coefficients = Coefficients(chi);
        var variance = Variance.Read(chi);
        return -(Rows.Length * Math.Log(variance) + Simd.Dot(coefficients, coefficients) / variance)
            / 2;
    }
}
