using System.Runtime.InteropServices;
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
    private const int Places = 96;
    private const float Reach = 4.8f;
    private const float PlacesPerUnit = (Places - 1) / (2 * Reach);
    private const int Blurs = 96;
    private const float BlurStep = 0.3f;

    // The log of a term's share of Z below which it is left out.
    private const float Negligible = -14;

    private readonly double _loading;
    private readonly double _inflation;
    private readonly double _blurUnit;
    private readonly PrecisionNode[] _nodes;

    // A row for each blur. It is made when first needed, and so is each run of eight of its cells.
    // Threads that race for either make equal ones.
    private readonly Row?[] _rows = new Row[Blurs];

    public BlurredErrors(ErrorLaw law)
    {
        _loading = law.Loading;
        _inflation = law.Inflation;
        _blurUnit = 0.2 / law.Inflation;
        _nodes = law.Symmetric.Nodes();
    }

    /// <summary>
    /// Replaces the slopes of some rows by those of Z. A row beyond the table keeps those that it
    /// has, whose mean over its latents is the same.
    /// </summary>
    /// <param name="errors">About the law's location.</param>
    [MethodImpl(Simd.Hot)]
    public void Replace(Singles errors, Singles blurs, Singles isRow, ref ErrorSlopes slopes)
    {
        var perWidth = 1 / Vector256.Sqrt(blurs + (float)(1 / _inflation));
        var distance = Asinh(errors * perWidth);
        var blurPlace = Log(1 + blurs * (float)(1 / _blurUnit)) * (1 / BlurStep);
        var isWithin =
            isRow
            & Vector256.LessThan(
                Vector256.Abs(distance),
                Vector256.Create(Reach - 1 / PlacesPerUnit)
            )
            & Vector256.LessThan(blurPlace, Vector256.Create(Blurs - 2f));
        var across = new CubicWeights((distance + Reach) * PlacesPerUnit, Places);
        var down = new CubicWeights(blurPlace, Blurs);
        var found = default(ErrorSlopes);
        // A lane that is not wanted reads some cells that are likely to be there.
        down.First &= isWithin.AsInt32();
        across.First = Vector256.ConditionalSelect(
            isWithin.AsInt32(),
            across.First,
            Vector256.Create(Places / 2)
        );
        for (var lane = 0; lane < Singles.Count; lane++)
        {
            var cell = Interpolate(ref across, ref down, lane);
            found.Slope.Lane(lane) = cell[0];
            found.Curve.Lane(lane) = cell[1];
            found.BySkewness.Lane(lane) = cell[2];
            found.ByLogDf.Lane(lane) = cell[3];
        }

        slopes.Slope = isWithin.Choose(found.Slope * perWidth, slopes.Slope);
        slopes.Curve = isWithin.Choose(found.Curve * perWidth * perWidth, slopes.Curve);
        slopes.BySkewness = isWithin.Choose(found.BySkewness, slopes.BySkewness);
        slopes.ByLogDf = isWithin.Choose(found.ByLogDf, slopes.ByLogDf);
    }

    /// <summary>One lane's four derivatives, from the sixteen cells around it.</summary>
    [MethodImpl(Simd.Inline)]
    private Vector128<float> Interpolate(ref CubicWeights across, ref CubicWeights down, int lane)
    {
        var place = across.First.Lane(lane);
        var blur = down.First.Lane(lane);

        // Each of these holds two neighbouring cells.
        var left = Singles.Zero;
        var right = Singles.Zero;
        Mix(blur, place, down.OfFirst.Lane(lane), ref left, ref right);
        Mix(blur + 1, place, down.OfSecond.Lane(lane), ref left, ref right);
        Mix(blur + 2, place, down.OfThird.Lane(lane), ref left, ref right);
        Mix(blur + 3, place, down.OfFourth.Lane(lane), ref left, ref right);
        return left.GetLower() * across.OfFirst.Lane(lane)
            + left.GetUpper() * across.OfSecond.Lane(lane)
            + (
                right.GetLower() * across.OfThird.Lane(lane)
                + right.GetUpper() * across.OfFourth.Lane(lane)
            );
    }

    [MethodImpl(Simd.Inline)]
    private void Mix(int blurCell, int place, float weight, ref Singles left, ref Singles right)
    {
        var row = _rows[blurCell];
        var runs = (1 << (place >> 3)) | (1 << ((place + 3) >> 3));
        if (row is null || (Volatile.Read(ref row.Built) & runs) != runs)
        {
            row = Build(blurCell, runs);
        }

        ref var cells = ref Unsafe.As<Vector128<float>, float>(
            ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(row.Cells), place)
        );
        left = Fused.MultiplyAdd(Vector256.Create(weight), Vector256.LoadUnsafe(ref cells), left);
        right = Fused.MultiplyAdd(
            Vector256.Create(weight),
            Vector256.LoadUnsafe(ref cells, 8),
            right
        );
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private Row Build(int blurCell, int runs)
    {
        var row = _rows[blurCell] ??= new(PartsAt(blurCell));
        for (runs &= ~row.Built; runs != 0; runs &= runs - 1)
        {
            var first = int.TrailingZeroCount(runs) * Singles.Count;
            var grown = Exp(Vector256.CreateSequence((float)first, 1) / PlacesPerUnit - Reach);
            Integrate(
                (grown - 1 / grown) * 0.5f,
                row.Parts,
                row.Cells.AsSpan(first, Singles.Count)
            );
            Interlocked.Or(ref row.Built, runs & -runs);
        }

        return row;
    }

    [MethodImpl(Simd.Hot)]
    private SkewNormal[] PartsAt(int blurCell)
    {
        var blur = _blurUnit * (Math.Exp(blurCell * (double)BlurStep) - 1);
        var width = Math.Sqrt(blur + 1 / _inflation);
        var parts = new SkewNormal[_nodes.Length];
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

        return parts;
    }

    /// <summary>
    /// Each term is taken relative to the largest, since far out they would all underflow.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Integrate(
        Singles errors,
        ReadOnlySpan<SkewNormal> parts,
        Span<Vector128<float>> cells
    )
    {
        var isThinSide = Vector256.LessThan(errors * (float)_loading, Singles.Zero);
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

        Singles total = default;
        Singles first = default;
        Singles second = default;
        Singles bySkewness = default;
        Singles byLogDf = default;
        foreach (ref readonly var part in parts)
        {
            var x = errors * part.PerScale;
            var y = x * part.Slant;
            var log = Vector256.Create(part.LogWeight) - top - x * x * 0.5f;
            if (Vector256.LessThanAll(log, Vector256.Create(Negligible)))
            {
                continue;
            }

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
                ((x * x - Singles.One) * density - y * edge * (2 + part.Slant * part.Slant))
                * (part.PerScale * part.PerScale);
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

    private sealed class Row(SkewNormal[] parts)
    {
        /// <summary>A bit for each run of cells.</summary>
        public int Built;

        public SkewNormal[] Parts => parts;

        public Vector128<float>[] Cells { get; } = new Vector128<float>[Places];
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

/// <summary>The derivatives of the likelihood Z of a row in each lane.</summary>
internal struct ErrorSlopes
{
    /// <summary>Z′/Z, in the error.</summary>
    public Singles Slope;

    /// <summary>Z″/Z.</summary>
    public Singles Curve;

    /// <summary>The slope of log Z in c.</summary>
    public Singles BySkewness;

    /// <summary>And in log f.</summary>
    public Singles ByLogDf;
}
