using SparseLme.Numerics.Model;
using static SparseLme.Numerics.Basics.SingleMath;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Derivatives of Z(e, v), the density of an error about its location once it is blurred by N(0,
/// v). That is a row's likelihood given the other rows, with its own latents summed out. Given ρ it
/// is skew-normal, so Z is one integral over ρ.
/// </summary>
/// <remarks>
/// The table is cubic both ways. Its error is summed over all rows, and a linear one moves c and f
/// by half a standard deviation.
/// </remarks>
internal sealed class BlurredErrors
{
    /// <summary>The lane of Z′/Z, in e.</summary>
    public const int Slope = 0;

    /// <summary>Of Z″/Z.</summary>
    public const int Curve = 1;

    /// <summary>Of the slope of log Z in c.</summary>
    public const int BySkewness = 2;

    /// <summary>And in log f.</summary>
    public const int ByLogDf = 3;

    private const int Places = 96;
    private const float Reach = 4.8f;
    private const float PlacesPerUnit = (Places - 1) / (2 * Reach);
    private const int Blurs = 96;
    private const float BlurStep = 0.3f;

    private readonly double _loading;
    private readonly double _inflation;
    private readonly double _blurUnit;
    private readonly PrecisionNode[] _nodes;

    // A row for each blur, built when first needed. Threads that race for one build equal ones.
    private readonly Vector128<float>[]?[] _rows = new Vector128<float>[Blurs][];

    public BlurredErrors(ErrorLaw law)
    {
        _loading = law.Loading;
        _inflation = law.Inflation;
        _blurUnit = 0.2 / law.Inflation;
        _nodes = law.Symmetric.Nodes();
    }

    /// <summary>
    /// Where eight rows lie in the table. One at a time, each would wait on two roots and a
    /// logarithm.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public void Locate(
        ReadOnlySpan<double> errors,
        ReadOnlySpan<double> blurs,
        Span<TablePlace> places
    )
    {
        var low = Vector256.Create(blurs);
        var high = Vector256.Create(blurs[Quad.Count..]);
        var noise = Vector256.Create(1 / _inflation);
        var one = Vector256<float>.One;
        var perWidth = one / Vector256.Sqrt(Vector256.Narrow(low + noise, high + noise));
        var scaled =
            Vector256.Narrow(Vector256.Create(errors), Vector256.Create(errors[Quad.Count..]))
            * perWidth;
        var distance = Log(Vector256.Abs(scaled) + Vector256.Sqrt(one + scaled * scaled));
        var across =
            (Vector256.CopySign(distance, scaled) + Vector256.Create(Reach)) * PlacesPerUnit;
        var down =
            Log(Vector256.Narrow(Quad.One + low / _blurUnit, Quad.One + high / _blurUnit))
            * (1 / BlurStep);
        across &= Vector256.IsFinite(scaled);
        for (var at = 0; at < Vector256<float>.Count; at++)
        {
            places[at] = new(across[at], down[at], perWidth[at]);
        }
    }

    /// <summary>
    /// All four derivatives. False beyond the table.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public bool TryAt(in TablePlace row, out Quad slopes)
    {
        var place = row.Error;
        var blurCell = row.Blur;
        var perWidth = row.PerWidth;
        if (!(place >= 1 && place < Places - 2 && blurCell < Blurs - 2))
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
            (
                (both.GetLower() + both.GetUpper())
                * Vector128.Create(perWidth, perWidth * perWidth, 1, 1)
            ).ToVector256Unsafe()
        );
        return true;
    }

    /// <summary>The weights of four evenly spaced nodes, from 0 to 3.</summary>
    [MethodImpl(Simd.Inline)]
    private static Vector128<float> Lagrange(float at)
    {
        var x = Vector128.Create(at);
        return (x - Vector128.Create(1f, 0, 0, 0))
            * (x - Vector128.Create(2f, 2, 1, 1))
            * (
                (x - Vector128.Create(3f, 3, 3, 2)) * Vector128.Create(-1f / 6, 0.5f, -0.5f, 1f / 6)
            );
    }

    [MethodImpl(Simd.Inline)]
    private void Mix(
        int blurCell,
        int place,
        float weight,
        ref Vector256<float> left,
        ref Vector256<float> right
    )
    {
        ref var cells = ref Unsafe.As<Vector128<float>, float>(
            ref (_rows[blurCell] ?? Build(blurCell))[place]
        );
        left = Vector256.MultiplyAddEstimate(
            Vector256.Create(weight),
            Vector256.LoadUnsafe(ref cells),
            left
        );
        right = Vector256.MultiplyAddEstimate(
            Vector256.Create(weight),
            Vector256.LoadUnsafe(ref cells, 8),
            right
        );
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
            var grown = Vector256.Exp(
                Vector256.CreateSequence((float)first, 1) / PlacesPerUnit - Vector256.Create(Reach)
            );
            Integrate(
                (grown - Vector256<float>.One / grown) * 0.5f,
                parts,
                row.AsSpan(first, Vector256<float>.Count)
            );
        }

        _rows[blurCell] = row;
        return row;
    }

    /// <summary>
    /// Each term is taken relative to the largest, since far out they would all underflow.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Integrate(
        Vector256<float> errors,
        ReadOnlySpan<SkewNormal> parts,
        Span<Vector128<float>> cells
    )
    {
        var isThinSide = Vector256.LessThan(errors * (float)_loading, Vector256<float>.Zero);
        var top = Vector256.Create(float.NegativeInfinity);
        foreach (ref readonly var part in parts)
        {
            var x = errors * part.PerScale;
            top = Vector256.MaxNative(
                top,
                Vector256.Create(part.LogWeight)
                    - x
                        * x
                        * (
                            Vector256.Create(0.5f)
                            + (isThinSide & Vector256.Create(part.Slant * part.Slant / 2))
                        )
            );
        }

        Vector256<float> total = default;
        Vector256<float> first = default;
        Vector256<float> second = default;
        Vector256<float> bySkewness = default;
        Vector256<float> byLogDf = default;
        foreach (ref readonly var part in parts)
        {
            var x = errors * part.PerScale;
            var y = x * part.Slant;
            var log = Vector256.Create(part.LogWeight) - top - x * x * 0.5f;
            var joint = Exp(log - y * y * 0.5f);
            var tail = joint * ScaledTail(Vector256.Abs(y));
            var density = Vector256.ConditionalSelect(
                isThinSide,
                tail,
                Exp(Vector256.AndNot(log, isThinSide)) - tail
            );
            var edge = joint * 0.3989422804f;
            total += density;
            first += (edge * part.Slant - x * density) * part.PerScale;
            second +=
                (
                    (x * x - Vector256<float>.One) * density
                    - y * edge * (2 + part.Slant * part.Slant)
                ) * (part.PerScale * part.PerScale);
            bySkewness += edge * x * part.SlantBySkewness;
            byLogDf += density * part.ByLogDf;
        }

        for (var cell = 0; cell < cells.Length; cell++)
        {
            cells[cell] =
                Vector128.Create(first[cell], second[cell], bySkewness[cell], byLogDf[cell])
                / total[cell];
        }
    }

    /// <summary>The blurred error given one ρ, in units of the row's width.</summary>
    private readonly record struct SkewNormal(
        float LogWeight,
        float PerScale,
        float Slant,
        float SlantBySkewness,
        float ByLogDf
    );
}

/// <summary>
/// A row's place along each side of the table of <see cref="BlurredErrors"/>, and one over its
/// width.
/// </summary>
internal readonly record struct TablePlace(float Error, float Blur, float PerWidth);
