using SparseLme.Numerics.Basics;

namespace SparseLme.Numerics.Model;

/// <summary>
/// Multiplies an individual's errors by w = exp(λ'z), where z is the fixed columns that are constant within individuals. A skewed
/// error fixes its location better than its mean, which lies σm beyond. Without this, a group with large errors would have its σ
/// shrunk towards everyone else's, and its mean with it.
/// </summary>
/// <remarks>The coefficients keep their prior, so that only the errors speak of λ.</remarks>
/// <param name="Scales">What each column was divided by, once centred over the individuals.</param>
/// <param name="Loadings">Each z as a combination of the working fixed columns.</param>
/// <param name="Covariance">Of z over the individuals.</param>
[MemoryPackable]
internal sealed partial record ScaleTerm(string[] Names, double[] Scales, double[][] Loadings, double[][] Covariance) : RandomTerm
{
    public override int Width() => 0;

    public override IEnumerable<Parameter> Parameters() =>
        Names.Select((name, at) => ParameterList.ScaleEffects.Member(at, name, 1 / Scales[at]));

    /// <summary>z.</summary>
    public double[] ColumnsOf(ReadOnlySpan<double> fixedRow)
    {
        var columns = new double[Loadings.Length];
        for (var column = 0; column < columns.Length; column++)
        {
            columns[column] = Simd.Dot(Loadings[column], fixedRow);
        }

        return columns;
    }

    /// <summary>The mean over an individual's rows, since an update may have made a column vary within them.</summary>
    public double[] ColumnsOf(Observations rows)
    {
        var mean = new double[Loadings[0].Length];
        for (var row = 0; row < rows.Count; row++)
        {
            Simd.AddScaled(mean, 1.0 / rows.Count, rows.FixedRow(row));
        }

        return ColumnsOf(mean);
    }

    /// <summary>That of λ'z over the individuals.</summary>
    public double Variance(double[] effects) => Covariance.Zip(effects, (row, effect) => effect * Simd.Dot(row, effects)).Sum();
}
