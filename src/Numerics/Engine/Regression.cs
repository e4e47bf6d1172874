namespace SparseLme.Numerics.Engine;

/// <summary>
/// Generalised least squares for ζ with the individuals' coefficients integrated out. With H =
/// X′V⁻¹X and v = X′V⁻¹t, its law is N(ζ + H⁻¹v, H⁻¹).
/// </summary>
internal static class Regression
{
    // In working units a real ζ is about 1 or less, so this prior is flat for every purpose. It
    // only keeps ζ finite where removing individuals has left a column without data.
    private const double PriorPrecision = 1e-8;

    /// <param name="products">The total of <see cref="Workspace.NewRegression"/>.</param>
    /// <param name="current">The ζ at which the sums were taken.</param>
    public static LocalNormal Of(double[] products, double[] current)
    {
        var size = current.Length;
        var factor = new double[size * size];
        for (var row = 0; row < size; row++)
        {
            Array.Copy(products, row * (size + 1), factor, row * size, row + 1);
            factor[row * (size + 1)] += PriorPrecision;
        }

        var gradient = Simd.Plus(Gradient(products, size), -PriorPrecision, current);
        Cholesky.Factor(factor, size);
        Cholesky.SolveLower(factor, size, gradient);
        return new(current, 0, factor, gradient);
    }

    /// <summary>v, for the first so many columns.</summary>
    public static ReadOnlySpan<double> Gradient(double[] products, int count) =>
        products.AsSpan(products.Length - (int)Math.Sqrt(products.Length), count);

    /// <summary>The regression with its first coefficient held where it is.</summary>
    /// <param name="others">The current values of the rest.</param>
    public static LocalNormal WithoutFirst(double[] products, double[] others) =>
        Of([.. products.Chunk(others.Length + 2).Skip(1).SelectMany(row => row[1..])], others);
}
