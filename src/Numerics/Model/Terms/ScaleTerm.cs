namespace SparseLme.Numerics.Model;

/// <summary>
/// A model of the spread: a row's error is multiplied by exp(λ′z). A skewed error fixes its
/// location better than its mean, which lies σm beyond it. Without this term, whatever widens the
/// errors would seem to move the mean.
/// </summary>
/// <remarks>
/// Most of z are fixed columns, which rows store already. So z is a combination of a row's inputs:
/// its working fixed columns, and then the numbers that it stores for this term. The coefficients
/// keep their prior, so that only the errors speak of λ.
/// </remarks>
/// <param name="Scales">What each column was divided by, once centred over the individuals.</param>
/// <param name="Loadings">Each z as a combination of the inputs.</param>
/// <param name="Between">The covariance of the individuals' means of z.</param>
/// <param name="Within">The covariance of z about those means.</param>
[MemoryPackable]
internal sealed partial record ScaleTerm(
    string[] Names,
    double[] Scales,
    double[][] Loadings,
    double[][] Between,
    double[][] Within
) : RandomTerm
{
    /// <summary>
    /// The places of the columns that are not among the fixed ones, and that rows therefore store.
    /// </summary>
    public int[] OwnColumns { get; init; } = [];

    /// <summary>What is taken from each of those.</summary>
    public double[] OwnCentres { get; init; } = [];

    /// <summary>Whether a user named the columns, and so wants to read λ.</summary>
    public bool IsNamed { get; init; }

    public override int Width() => OwnColumns.Length;

    public override IEnumerable<Parameter> Parameters() =>
        Names.Select((name, at) => ParameterList.ScaleEffects.Member(at, name, 1 / Scales[at]));

    public int InputCount() => Loadings[0].Length;

    /// <summary>The weight of each input in λ′z.</summary>
    public double[] InputWeights(ReadOnlySpan<double> effects)
    {
        var weights = new double[InputCount()];
        for (var column = 0; column < effects.Length; column++)
        {
            Simd.AddScaled(weights, effects[column], Loadings[column]);
        }

        return weights;
    }

    /// <summary>Turns a row's inputs, or any sum of rows' inputs, into z.</summary>
    public void WriteColumns(ReadOnlySpan<double> inputs, Span<double> columns)
    {
        for (var column = 0; column < Loadings.Length; column++)
        {
            columns[column] = Simd.Dot(Loadings[column], inputs);
        }
    }

    /// <summary>
    /// A weighted sum of the two covariances, row by row. The information about λ is close to one.
    /// </summary>
    public double[] Information(double within, double between) =>
        [
            .. Within
                .Zip(Between)
                .SelectMany(rows =>
                    rows.First.Zip(rows.Second, (own, shared) => within * own + between * shared)
                ),
        ];

    /// <summary>The variance of λ′z over individuals, at each one's mean of z.</summary>
    public double VarianceBetween(double[] effects) => Quadratic(Between, effects);

    /// <summary>The variance of λ′z over an individual's rows.</summary>
    public double VarianceWithin(double[] effects) => Quadratic(Within, effects);

    private static double Quadratic(double[][] matrix, double[] effects) =>
        matrix.Zip(effects, (row, effect) => effect * Simd.Dot(row, effects)).Sum();
}
