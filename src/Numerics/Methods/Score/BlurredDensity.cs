using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Z itself, of which <see cref="BlurredErrors"/> has the derivatives. It serves one χ too briefly
/// for a table to pay.
/// </summary>
internal sealed class BlurredDensity
{
    private const float NoWeight = -1e30f;

    // The blur of a tail is summed by the trapezoid rule, out to six standard deviations.
    private const int TailNodes = 30;
    private const double TailStep = 0.2;

    private readonly ErrorLaw _law;
    private readonly Singles[] _variances;
    private readonly Singles[] _logWeights;

    public BlurredDensity(ErrorLaw law)
    {
        var nodes = law.Symmetric.Nodes();
        var logTotal = Math.Log(
            nodes.Sum(node => Math.Exp(node.LogWeight)) * Math.Sqrt(Math.PI / 2)
        );
        _law = law;
        // Nodes without weight fill the last vector.
        var blocks = nodes
            .Concat(Enumerable.Repeat(new PrecisionNode(1, NoWeight), -nodes.Length & 7))
            .Chunk(8)
            .ToArray();
        _variances = Pack(node => node.Variance);
        _logWeights = Pack(node => node.LogWeight - logTotal);

        Singles[] Pack(Func<PrecisionNode, double> read) =>
            Array.ConvertAll(blocks, block =>
                Vector256.Create(Array.ConvertAll(block, node => (float)read(node)))
            );
    }

    /// <param name="error">About the law's location.</param>
    [MethodImpl(Simd.Hot)]
    public double Log(double error, double blur)
    {
        Span<Singles> exponents = stackalloc Singles[_variances.Length];
        Span<Singles> factors = stackalloc Singles[_variances.Length];
        var blurs = Vector256.Create((float)blur);
        var isThinSide = error * _law.Loading < 0;
        var tops = Vector256.Create(NoWeight);
        for (var at = 0; at < exponents.Length; at++)
        {
            var variance = _variances[at];
            var perScale = Singles.One / Vector256.Sqrt(variance + blurs);
            var x = perScale * (float)error;
            var y =
                Vector256.Abs(x * (float)_law.Loading)
                * Vector256.Sqrt(variance / (variance / (float)_law.Inflation + blurs));
            var tail = SingleMath.ScaledTail(y);
            var fall = y * y * -0.5f;
            factors[at] =
                perScale * (isThinSide ? tail : Singles.One - tail * SingleMath.Exp(fall));
            exponents[at] = _logWeights[at] - x * x * 0.5f + (isThinSide ? fall : default);
            tops = Vector256.MaxNative(tops, exponents[at]);
        }

        var top = NoWeight;
        for (var lane = 0; lane < Singles.Count; lane++)
        {
            top = float.MaxNative(top, tops[lane]);
        }

        var total = Singles.Zero;
        for (var at = 0; at < exponents.Length; at++)
        {
            total += factors[at] * SingleMath.Exp(exponents[at] - Vector256.Create(top));
        }

        return top + Math.Log(Vector256.Sum(total));
    }

    /// <summary>The log probability of a blurred error within an interval.</summary>
    public double LogProbability(RowInterval interval, double blur)
    {
        var deviation = Math.Sqrt(blur);
        var total = double.MinValue;
        for (var node = -TailNodes; node <= TailNodes; node++)
        {
            var normal = node * TailStep;
            total = Simd.LogSum(
                total,
                _law.LogProbability(interval.Standardised(-deviation * normal, 1))
                    - normal * normal / 2
            );
        }

        return total + Math.Log(TailStep / Math.Sqrt(2 * Math.PI));
    }
}
