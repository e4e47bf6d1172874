namespace SparseLme.Numerics.Methods.Score;

/// <summary>How a beta variable moves with log a and log b, when its quantile is held.</summary>
internal sealed class BetaQuantiles(double a, double b)
{
    private const double Nudge = 1e-4;
    private const double Tolerance = 1e-6;
    private const int MostTerms = 1_000;

    // The table reaches an x, or a rest, of 10⁻²⁶.
    private const int HalfTheNodes = 48;
    private const int NodesPerUnit = 10;

    // Threads that race for it build equal ones.
    private SlopeTable? _table;

    private readonly (double A, double B, double Sum) _digammas = (
        Special.DiGamma(a),
        Special.DiGamma(b),
        Special.DiGamma(a + b)
    );

    /// <summary>For eight values, from a table.</summary>
    [MethodImpl(Simd.Hot)]
    public (Singles ByLogA, Singles ByLogB) Slopes(Singles x, Singles rest)
    {
        var place = SingleMath.Asinh(SingleMath.Log(x / rest)) * NodesPerUnit + HalfTheNodes;
        var weights = new CubicWeights(place, 2 * HalfTheNodes + 1);
        var table = _table ??= Tabulate();
        return (weights.Of(table.ByLogA) * x * rest, weights.Of(table.ByLogB) * x * rest);
    }

    /// <param name="rest">1 − x, which is given so that it keeps its digits.</param>
    [MethodImpl(Simd.Hot)]
    public (double ByLogA, double ByLogB) Slopes(double x, double rest)
    {
        if (x * (a + b + 2) < a + 1)
        {
            return LowerSlopes(
                x,
                rest,
                a,
                b,
                _digammas.Sum - _digammas.A,
                _digammas.Sum - _digammas.B
            );
        }

        var (byB, byA) = LowerSlopes(
            rest,
            x,
            b,
            a,
            _digammas.Sum - _digammas.B,
            _digammas.Sum - _digammas.A
        );
        return (-byA, -byB);
    }

    private SlopeTable Tabulate()
    {
        var table = new SlopeTable(
            new float[2 * HalfTheNodes + 1],
            new float[2 * HalfTheNodes + 1]
        );
        for (var node = 0; node < table.ByLogA.Length; node++)
        {
            var odds = Math.Exp(Math.Sinh((double)(node - HalfTheNodes) / NodesPerUnit));
            var x = odds / (1 + odds);
            var rest = 1 / (1 + odds);
            var (byA, byB) = Slopes(x, rest);
            table.ByLogA[node] = (float)(byA / (x * rest));
            table.ByLogB[node] = (float)(byB / (x * rest));
        }

        return table;
    }

    /// <summary>
    /// Differentiates the continued fraction of the incomplete beta function, with a lane for each
    /// of p and q, up and down.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static (double, double) LowerSlopes(
        double x,
        double rest,
        double p,
        double q,
        double gapOfP,
        double gapOfQ
    )
    {
        var ps = Vector256.Create(1 + Nudge, 1 - Nudge, 1, 1) * p;
        var qs = Vector256.Create(1, 1, 1 + Nudge, 1 - Nudge) * q;

        // The last two convergents, with the denominator of the later one kept at 1.
        var below = Quad.One / (Quad.One - (ps + qs) * x / (ps + Quad.One));
        var above = below;
        var fraction = below;
        for (var term = 1; term < MostTerms; term++)
        {
            var count = Vector256.Create((double)term);
            var middle = ps + count + count;
            var shared = Vector256.Create(x) / ((middle - Quad.One) * middle * (middle + Quad.One));
            var even = count * (qs - count) * (middle + Quad.One) * shared;
            var odd = -(ps + count) * (ps + qs + count) * (middle - Quad.One) * shared;
            var top = fraction + even * above;
            var bottom = Quad.One + even * below;
            var scale = Quad.One / (bottom + odd);
            var next = (top + odd * fraction) * scale;
            var isSettled = Vector256.LessThanAll(Vector256.Abs(next - fraction), next * Tolerance);
            above = top * scale;
            below = bottom * scale;
            fraction = next;
            if (isSettled)
            {
                break;
            }
        }

        var value = Vector256.Sum(fraction) / 4;
        var share = -x * rest / p;
        return (
            share
                * (
                    value * (p * (Math.Log(x) + gapOfP) - 1)
                    + (fraction[0] - fraction[1]) / (2 * Nudge)
                ),
            share
                * (
                    value * q * (Math.Log(rest) + gapOfQ)
                    + (fraction[2] - fraction[3]) / (2 * Nudge)
                )
        );
    }

    /// <summary>The slopes of logit x, at even steps in its asinh.</summary>
    private sealed record SlopeTable(float[] ByLogA, float[] ByLogB);
}
