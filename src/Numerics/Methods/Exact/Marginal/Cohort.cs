using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Individuals with one Z′Z and one σ, such as the patients who came to the same visits. They share
/// |V| and M = (Ψ⁻¹ + Z′Z)⁻¹, so their likelihood needs only two sums over them:
/// <code>
///     Σ r′V⁻¹r = Σ r′r − trace(M Σ Z′rr′Z)
/// </code>
/// </summary>
internal sealed class Cohort(Products[] members, int effects)
{
    /// <summary>A cohort's likelihood costs about as much as that of so many individuals.</summary>
    public const int Cost = 3;

    // Rows in another order give Z′Z another rounding error.
    private const int DecimalsCompared = 11;

    private readonly double _rows = members.Sum(one => one.Rows);
    private readonly double[] _bordered = Bordered([.. members[0].OfEffects(effects)], effects);
    private readonly double[] _integrated = new double[4 * effects * effects];
    private readonly double[] _scatter = new double[effects * effects];
    private double _squares;

    public Products[] Members => members;

    /// <summary>Those that are large enough to save time.</summary>
    public static Cohort[] Among(Products[] individuals, int effects) =>
        [
            .. individuals
                .GroupBy(one =>
                    string.Join(
                        ' ',
                        one.OfEffects(effects).Select(value => Math.Round(value, DecimalsCompared))
                    )
                )
                .Where(alike => alike.Count() > Cost)
                .Select(alike => new Cohort([.. alike], effects)),
        ];

    /// <summary>Takes the sums, once the members have new residuals.</summary>
    public void Pool()
    {
        Array.Clear(_scatter);
        _squares = 0;
        foreach (var one in members)
        {
            var withEffects = one.WithResiduals.AsSpan(0, effects);
            Simd.AddOuter(_scatter, 1, withEffects, withEffects, effects);
            _squares += one.WithResiduals[^1];
        }
    }

    /// <summary>The members' log likelihood, up to a constant.</summary>
    [MethodImpl(Simd.Hot)]
    public double Log(EffectCovariance covariance, double errorVariance)
    {
        var size = 2 * effects;
        var volume = new LogProduct();
        _bordered.CopyTo(_integrated, 0);
        covariance.IntegrateOut(_integrated, size, ref volume);

        var squares = _squares;
        for (var row = 0; row < effects; row++)
        {
            var ofMinusM = _integrated.AsSpan((effects + row) * size + effects, effects);
            squares += Simd.Dot(ofMinusM, _scatter.AsSpan(row * effects));
        }

        var logDeterminant = members.Length * volume.Log + _rows * Math.Log(errorVariance);
        return -(logDeterminant + Math.Max(squares, 0) / errorVariance) / 2;
    }

    /// <summary>[Z′Z, I; I, 0]. Integrating the effects out leaves −M in place of the 0.</summary>
    private static double[] Bordered(double[] products, int effects)
    {
        var size = 2 * effects;
        var matrix = new double[size * size];
        for (var row = 0; row < effects; row++)
        {
            products.AsSpan(row * effects, effects).CopyTo(matrix.AsSpan(row * size));
            matrix[row * size + effects + row] = 1;
            matrix[(effects + row) * size + row] = 1;
        }

        return matrix;
    }
}
