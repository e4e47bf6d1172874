using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Derivatives of Z(e, v), the density of an error about its location once it is blurred by N(0, v). That is a row's likelihood
/// given the other rows, with its own latents summed out. Given ρ it is skew-normal, so Z is one integral over ρ.
/// </summary>
/// <remarks>The table is cubic both ways. Its error is summed over all rows, and a linear one moves c and f by half a standard deviation.</remarks>
internal sealed class BlurredErrors
{
    private const int Places = 96;
    private const float Reach = 4.8f;
    private const float PlacesPerUnit = (Places - 1) / (2 * Reach);
    private const int Blurs = 96;
    private const float BlurStep = 0.3f;
    private const int PrecisionNodes = 40;
    private const double LeastLogPrecision = -14;

    private readonly double _loading;
    private readonly double _inflation;
    private readonly double _blurUnit;
    private readonly (double Variance, double LogWeight, double ByLogDf)[] _nodes;

    // A row for each blur, built when first needed. Threads that race for one build equal ones.
    private readonly Vector128<float>[]?[] _rows = new Vector128<float>[Blurs][];

    /// <param name="df">Null for a law without heavy tails.</param>
    public BlurredErrors(ErrorLaw law, double? df)
    {
        _loading = law.Loading;
        _inflation = law.Inflation;
        _blurUnit = 0.2 / law.Inflation;
        _nodes = df is { } heavy ? NodesOfPrecision(heavy) : [(1, 0, 0)];
    }

    /// <summary>Z′/Z and Z″/Z in e, and the slopes of log Z in c and in log f. False beyond the table.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAt(double error, double blur, out Quad slopes)
    {
        var perWidth = 1 / MathF.Sqrt((float)(blur + 1 / _inflation));
        var scaled = (float)error * perWidth;
        var logs = Log(Vector128.Create(MathF.Abs(scaled) + MathF.Sqrt(1 + scaled * scaled), (float)(1 + blur / _blurUnit), 1, 1));
        var place = (MathF.CopySign(logs[0], scaled) + Reach) * PlacesPerUnit;
        var blurCell = logs[1] * (1 / BlurStep);
        if (!(place >= 1 && place < Places - 2 && blurCell < Blurs - 2 && float.IsFinite(scaled)))
        {
            slopes = default;
            return false;
        }

        var firstPlace = float.ConvertToIntegerNative<int>(place) - 1;
        var firstBlur = Math.Max(float.ConvertToIntegerNative<int>(blurCell) - 1, 0);
        var down = Lagrange(blurCell - firstBlur);
        var across = Lagrange(place - firstPlace).ToVector256Unsafe();
        var left = Vector256<float>.Zero;
        var right = Vector256<float>.Zero;
        Mix(firstBlur, firstPlace, down[0], ref left, ref right);
        Mix(firstBlur + 1, firstPlace, down[1], ref left, ref right);
        Mix(firstBlur + 2, firstPlace, down[2], ref left, ref right);
        Mix(firstBlur + 3, firstPlace, down[3], ref left, ref right);
        var both =
            left * Vector256.Shuffle(across, Vector256.Create(0, 0, 0, 0, 1, 1, 1, 1))
            + right * Vector256.Shuffle(across, Vector256.Create(2, 2, 2, 2, 3, 3, 3, 3));
        slopes = Vector256.WidenLower(
            ((both.GetLower() + both.GetUpper()) * Vector128.Create(perWidth, perWidth * perWidth, 1, 1)).ToVector256Unsafe()
        );
        return true;
    }

    /// <summary>The weights of four evenly spaced nodes, from 0 to 3.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Lagrange(float at)
    {
        var x = Vector128.Create(at);
        return (x - Vector128.Create(1f, 0, 0, 0))
            * (x - Vector128.Create(2f, 2, 1, 1))
            * ((x - Vector128.Create(3f, 3, 3, 2)) * Vector128.Create(-1f / 6, 0.5f, -0.5f, 1f / 6));
    }

    /// <summary>The trapezoid rule in asinh of log ρ, which is fine in the bulk and reaches the small ρ of an outlier.</summary>
    private static (double, double, double)[] NodesOfPrecision(double df)
    {
        var width = 2 * Math.Sqrt(2 / df);
        var low = Math.Asinh(LeastLogPrecision / width);
        var high = Math.Asinh(Math.Log(1 + 5 * Math.Sqrt(2 / df) + 24 / df) / width);
        var constant = df / 2 * (Math.Log(df / 2) - Special.DiGamma(df / 2));
        var nodes = new (double, double, double)[PrecisionNodes];
        for (var node = 0; node < nodes.Length; node++)
        {
            var place = low + (high - low) * node / (nodes.Length - 1);
            var logPrecision = width * Math.Sinh(place);
            var precision = Math.Exp(logPrecision);
            var logDensity = df / 2 * (logPrecision - precision + 1);
            nodes[node] = (1 / precision, logDensity + Math.Log(Math.Cosh(place)), logDensity + constant);
        }

        return nodes;
    }

    /// <summary>Φ(−y) exp(y²/2), for y ≥ 0, to a relative error of 2·10⁻⁷.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> ScaledTail(Vector256<float> y)
    {
        var t = Vector256.Create(3.5f) / (y + Vector256.Create(3.5f));
        var sum = Vector256.MultiplyAddEstimate(Vector256.Create(0.0247625854f), t, Vector256.Create(-0.0865470332f));
        sum = Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.0730668397f));
        sum = Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.00322448313f));
        sum = Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.0676946052f));
        sum = Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.0850914524f));
        sum = Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.104741594f));
        sum = Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.113982057f));
        return Vector256.MultiplyAddEstimate(sum, t, Vector256.Create(0.113983514f)) * t;
    }

    /// <summary>Kept well above the subnormal numbers, whose arithmetic is slow. The library's is a call, and half the table's cost.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> Exp(Vector256<float> x)
    {
        x = Vector256.MaxNative(x, Vector256.Create(-40f));
        var octaves = Vector256.Round(x * 1.44269504f);
        var rest = x - octaves * 0.693147181f;
        var sum = Vector256.MultiplyAddEstimate(Vector256.Create(1f / 720), rest, Vector256.Create(1f / 120));
        sum = Vector256.MultiplyAddEstimate(sum, rest, Vector256.Create(1f / 24));
        sum = Vector256.MultiplyAddEstimate(sum, rest, Vector256.Create(1f / 6));
        sum = Vector256.MultiplyAddEstimate(sum, rest, Vector256.Create(0.5f));
        sum = Vector256.MultiplyAddEstimate(sum, rest, Vector256<float>.One);
        sum = Vector256.MultiplyAddEstimate(sum, rest, Vector256<float>.One);
        return (sum.AsInt32() + (Vector256.ConvertToInt32Native(octaves) << 23)).AsSingle();
    }

    /// <summary>Of positive numbers, to about 2·10⁻⁷. The library's is too deep to inline, and makes a call for each multiplication.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Log(Vector128<float> x)
    {
        const int BitsOfRootHalf = 0x3F3504F3;
        var octaves = (x.AsInt32() - Vector128.Create(BitsOfRootHalf)) >> 23;
        var rest = (x.AsInt32() - (octaves << 23)).AsSingle();
        var s = (rest - Vector128<float>.One) / (rest + Vector128<float>.One);
        var square = s * s;
        var series = (square * (2f / 7) + Vector128.Create(2f / 5)) * (square * square) + (square * (2f / 3) + Vector128.Create(2f));
        return Vector128.ConvertToSingle(octaves) * 0.693147181f + s * series;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Mix(int blurCell, int place, float weight, ref Vector256<float> left, ref Vector256<float> right)
    {
        ref var cells = ref Unsafe.As<Vector128<float>, float>(ref (_rows[blurCell] ?? Build(blurCell))[place]);
        left = Vector256.MultiplyAddEstimate(Vector256.Create(weight), Vector256.LoadUnsafe(ref cells), left);
        right = Vector256.MultiplyAddEstimate(Vector256.Create(weight), Vector256.LoadUnsafe(ref cells, 8), right);
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private Vector128<float>[] Build(int blurCell)
    {
        var blur = _blurUnit * (Math.Exp(blurCell * (double)BlurStep) - 1);
        var width = Math.Sqrt(blur + 1 / _inflation);
        Span<SkewNormal> parts = stackalloc SkewNormal[_nodes.Length];
        for (var node = 0; node < parts.Length; node++)
        {
            var (variance, logWeight, byLogDf) = _nodes[node];
            var perScale = 1 / Math.Sqrt(variance + blur);
            var share = Math.Sqrt(variance) * perScale;
            var rest = (variance / _inflation + blur) * perScale * perScale;
            var perRoot = 1 / Math.Sqrt(rest * _inflation);
            parts[node] = new(
                (float)(logWeight + Math.Log(perScale)),
                (float)(perScale * width),
                (float)(_loading * share / Math.Sqrt(rest)),
                (float)(share * perRoot * perRoot * perRoot),
                (float)byLogDf
            );
        }

        var row = new Vector128<float>[Places];
        for (var first = 0; first < Places; first += Vector256<float>.Count)
        {
            var grown = Vector256.Exp(Vector256.CreateSequence((float)first, 1) / PlacesPerUnit - Vector256.Create(Reach));
            Integrate((grown - Vector256<float>.One / grown) * 0.5f, parts, row.AsSpan(first, Vector256<float>.Count));
        }

        return _rows[blurCell] = row;
    }

    /// <summary>Each term is taken relative to the largest, since far out they would all underflow.</summary>
    [MethodImpl(Simd.Hot)]
    private void Integrate(Vector256<float> errors, ReadOnlySpan<SkewNormal> parts, Span<Vector128<float>> cells)
    {
        var isThinSide = Vector256.LessThan(errors * (float)_loading, Vector256<float>.Zero);
        var top = Vector256.Create(float.NegativeInfinity);
        foreach (ref readonly var part in parts)
        {
            var x = errors * part.PerScale;
            top = Vector256.MaxNative(
                top,
                Vector256.Create(part.LogWeight)
                    - x * x * (Vector256.Create(0.5f) + (isThinSide & Vector256.Create(part.Slant * part.Slant / 2)))
            );
        }

        Vector256<float> total = default,
            first = default,
            second = default,
            bySkewness = default,
            byLogDf = default;
        foreach (ref readonly var part in parts)
        {
            var x = errors * part.PerScale;
            var y = x * part.Slant;
            var log = Vector256.Create(part.LogWeight) - top - x * x * 0.5f;
            var joint = Exp(log - y * y * 0.5f);
            var tail = joint * ScaledTail(Vector256.Abs(y));
            var density = Vector256.ConditionalSelect(isThinSide, tail, Exp(Vector256.AndNot(log, isThinSide)) - tail);
            var edge = joint * 0.3989422804f;
            total += density;
            first += (edge * part.Slant - x * density) * part.PerScale;
            second +=
                ((x * x - Vector256<float>.One) * density - y * edge * (2 + part.Slant * part.Slant)) * (part.PerScale * part.PerScale);
            bySkewness += edge * x * part.SlantBySkewness;
            byLogDf += density * part.ByLogDf;
        }

        for (var cell = 0; cell < cells.Length; cell++)
        {
            cells[cell] = Vector128.Create(first[cell], second[cell], bySkewness[cell], byLogDf[cell]) / total[cell];
        }
    }

    /// <summary>The blurred error given one ρ, in units of the row's width.</summary>
    private readonly record struct SkewNormal(float LogWeight, float PerScale, float Slant, float SlantBySkewness, float ByLogDf);
}
