namespace SparseLme.Numerics.Basics;

/// <summary>
/// A = L·L' for the small matrices of every round, in place and in rows of <c>size</c>. MathNet's
/// version allocates.
/// </summary>
internal static class Cholesky
{
    /// <summary>
    /// Replaces the lower triangle with L. Rounding can leave a pivot at zero or below when columns
    /// coincide; it is then raised to the size of that rounding.
    /// </summary>
    /// <returns>False if the matrix is not positive definite.</returns>
    [MethodImpl(Simd.Hot)]
    public static bool Factor(Span<double> matrix, int size)
    {
        var isDefinite = true;
        for (var row = 0; row < size; row++)
        {
            var values = matrix.Slice(row * size, row + 1);
            SolveLower(matrix, size, values[..row]);
            var pivot = values[row] - Simd.Dot(values[..row], values);
            isDefinite &= pivot is > 0 and < double.PositiveInfinity;
            values[row] = Math.Sqrt(Math.Max(pivot, 1e-15 * Math.Abs(values[row])));
        }

        return isDefinite;
    }

    /// <summary>The factor of a matrix, which is left as it is.</summary>
    public static double[] Of(ReadOnlySpan<double> matrix, int size)
    {
        double[] factor = [.. matrix];
        Factor(factor, size);
        return factor;
    }

    /// <summary>Draws from N(0, A).</summary>
    [MethodImpl(Simd.Hot)]
    public static void Draw(ReadOnlySpan<double> factor, Span<double> x, RandomStream random)
    {
        foreach (ref var value in x)
        {
            value = random.Normal();
        }

        for (var row = x.Length - 1; row >= 0; row--)
        {
            x[row] = Simd.Dot(factor.Slice(row * x.Length, row + 1), x);
        }
    }

    /// <summary>x ← A⁻¹x.</summary>
    public static void Solve(ReadOnlySpan<double> factor, Span<double> x)
    {
        SolveLower(factor, x.Length, x);
        SolveUpper(factor, x.Length, x);
    }

    /// <summary>x ← L⁻¹x.</summary>
    [MethodImpl(Simd.Hot)]
    public static void SolveLower(ReadOnlySpan<double> factor, int size, Span<double> x)
    {
        for (var row = 0; row < x.Length; row++)
        {
            x[row] =
                (x[row] - Simd.Dot(x[..row], factor[(row * size)..])) / factor[row * size + row];
        }
    }

    /// <summary>x ← L'⁻¹x.</summary>
    [MethodImpl(Simd.Hot)]
    public static void SolveUpper(ReadOnlySpan<double> factor, int size, Span<double> x)
    {
        for (var row = x.Length - 1; row >= 0; row--)
        {
            x[row] /= factor[row * size + row];
            Simd.AddScaled(x, -x[row], factor.Slice(row * size, row));
        }
    }
}
