namespace SparseLme.Numerics.Model;

/// <summary>
/// F(x) = T(x√ν), where T is Student's distribution function with ν degrees of freedom. It comes
/// from the continued fraction of the incomplete beta function (DLMF 8.17.22) and stays in log
/// space, so the far left tail keeps its digits.
/// </summary>
internal sealed class StudentCdf(double degrees)
{
    private const int MaxTerms = 400;

    private readonly double _logConstant = LogConstant(degrees);
    private double[] _tailTerms = Terms(degrees / 2, 0.5, 48);
    private double[] _centreTerms = Terms(0.5, degrees / 2, 32);

    public static double LogConstant(double degrees) => -Special.BetaLn(degrees / 2, 0.5);

    public double LogDensity(double x) => _logConstant - (degrees + 1) / 2 * Math.Log(1 + x * x);

    public double Log(double x)
    {
        var square = x * x;
        if (square * (degrees + 2) < 6)
        {
            var fraction = Fraction(ref _centreTerms, 0.5, degrees / 2, square / (1 + square));
            return Math.Log(0.5 + x * Math.Exp(LogDensity(x)) * fraction);
        }

        var ratio = TailOverDensity(x);
        return x < 0
            ? LogDensity(x) + Math.Log(ratio)
            : Math.Log(1 - Math.Exp(LogDensity(x)) * ratio);
    }

    /// <summary>The mass beyond |x| over the density there, for |x|√ν of about 2 or more.</summary>
    public double TailOverDensity(double x) =>
        Math.Abs(x) / degrees * Fraction(ref _tailTerms, degrees / 2, 0.5, 1 / (1 + x * x));

    private static double[] Terms(double a, double b, int count)
    {
        var terms = new double[count];
        for (var m = 0; 2 * m < count; m++)
        {
            terms[2 * m] = -(a + m) * (a + b + m) / ((a + 2 * m) * (a + 2 * m + 1));
            terms[2 * m + 1] = (m + 1) * (b - m - 1) / ((a + 2 * m + 1) * (a + 2 * m + 2));
        }

        return terms;
    }

    /// <summary>
    /// 1/(1 + d₁x/(1 + d₂x/…)) by the forward recurrence, which needs no division until the end.
    /// </summary>
    private static double Fraction(ref double[] cache, double a, double b, double x)
    {
        var terms = cache;
        var topBefore = 0.0;
        var top = 1.0;
        var bottomBefore = 1.0;
        var bottom = 1.0;
        for (var at = 0; at < MaxTerms; at += 2)
        {
            if (at == terms.Length)
            {
                terms = Terms(a, b, 2 * at);
                cache = terms;
            }

            var odd = terms[at] * x;
            var even = terms[at + 1] * x;
            topBefore = top + odd * topBefore;
            bottomBefore = bottom + odd * bottomBefore;
            top = topBefore + even * top;
            bottom = bottomBefore + even * bottom;
            if (
                Math.Abs(top * bottomBefore - topBefore * bottom)
                <= 1e-15 * Math.Abs(top * bottomBefore)
            )
            {
                break;
            }
        }

        return top / bottom;
    }
}
