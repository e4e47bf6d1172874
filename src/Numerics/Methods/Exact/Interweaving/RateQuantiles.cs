using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// Transports an individual's own inclusion rate to the same quantile of each lane's beta law. A
/// <see cref="TransportedGamma"/> would not do, since a small a₁ or b₁ changes the law's shape. The
/// map is linear between nodes, and its own slope is the Jacobian, so the move is exact however
/// roughly the nodes are found.
/// </summary>
internal sealed class RateQuantiles
{
    // The nodes are even in the logit of the quantile. In that, the logit of a beta variable has
    // straight tails.
    private const int Nodes = 65;
    private const double Reach = 8;

    // The density is integrated over points that are even in asinh of the distance from its mode,
    // out to this fall in its log.
    private const double Step = 0.125;
    private const double Fall = 16;

    private readonly Lanes[] _nodes = new Lanes[Nodes];
    private readonly Lanes[] _logWidths = new Lanes[Nodes - 1];
    private readonly double[] _first;
    private readonly Lanes _a;
    private readonly Lanes _sum;
    private readonly Lanes _logConstant;

    public RateQuantiles(Population[] candidates)
    {
        var quantiles = Array.ConvertAll(candidates, chi =>
            Quantiles(chi.InclusionA, chi.InclusionB)
        );
        for (var node = 0; node < Nodes; node++)
        {
            _nodes[node] = Simd.Gather(quantiles, logits => logits[node]);
        }

        for (var cell = 0; cell < Nodes - 1; cell++)
        {
            _logWidths[cell] = Vector512.Log(_nodes[cell + 1] - _nodes[cell]);
        }

        _first = quantiles[0];
        _a = Simd.Gather(candidates, chi => chi.InclusionA);
        _sum = Simd.Gather(candidates, chi => chi.InclusionSum);
        _logConstant = Simd.Gather(candidates, chi =>
            -Special.BetaLn(chi.InclusionA, chi.InclusionB)
        );
    }

    /// <summary>
    /// Returns the log density, with the Jacobian, of a rate that has this logit in the first lane.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public Lanes Transport(double firstLogit, out Lanes rate, out Lanes complement)
    {
        var cell = 0;
        for (var stride = (Nodes - 1) / 2; stride > 0; stride /= 2)
        {
            cell += firstLogit >= _first[cell + stride] ? stride : 0;
        }

        var logit =
            _nodes[cell]
            + (_nodes[cell + 1] - _nodes[cell])
                * ((firstLogit - _first[cell]) / (_first[cell + 1] - _first[cell]));
        var odds = Vector512.Exp(-Vector512.Abs(logit));
        var larger = Lanes.One / (Lanes.One + odds);
        var isHigh = Vector512.GreaterThan(logit, Lanes.Zero);
        rate = Vector512.ConditionalSelect(isHigh, larger, odds * larger);
        complement = Vector512.ConditionalSelect(isHigh, odds * larger, larger);
        return _logConstant
            + _a * logit
            + _sum * (Vector512.Log(larger) - (isHigh & logit))
            + _logWidths[cell];
    }

    [MethodImpl(Simd.Hot)]
    private static double[] Quantiles(double a, double b)
    {
        var mode = Math.Log(a / b);
        var width = Math.Min(Math.Sqrt(1 / a + 1 / b), 2);
        var peak = LogDensity(mode);
        List<(double Logit, double Log)> points = [.. Side(-1).Reverse(), (mode, 0), .. Side(1)];

        // Between two points the density is taken as exponential, as it is in the tails.
        var below = new double[points.Count];
        below[0] = Math.Exp(points[0].Log) / a;
        for (var at = 1; at < below.Length; at++)
        {
            var half = (points[at].Log - points[at - 1].Log) / 2;
            below[at] =
                below[at - 1]
                + (points[at].Logit - points[at - 1].Logit)
                    * Math.Exp(points[at].Log - half)
                    * (1 + half * half / 6);
        }

        var total = below[^1] + Math.Exp(points[^1].Log) / b;
        var scores = Array.ConvertAll(below, mass => Math.Log(mass / (total - mass)));
        var logits = new double[Nodes];
        for (int node = 0, at = 1; node < Nodes; node++)
        {
            var score = Reach * (2.0 * node / (Nodes - 1) - 1);
            while (at < scores.Length - 1 && scores[at] < score)
            {
                at++;
            }

            logits[node] = double.Lerp(
                points[at - 1].Logit,
                points[at].Logit,
                (score - scores[at - 1]) / (scores[at] - scores[at - 1])
            );
        }

        return logits;

        double LogDensity(double logit) =>
            a * Math.Min(logit, 0)
            - b * Math.Max(logit, 0)
            - (a + b) * Math.Log(1 + Math.Exp(-Math.Abs(logit)));

        IEnumerable<(double, double)> Side(int sign)
        {
            var log = 0.0;
            for (var growth = Math.Exp(Step); log > -Fall; growth *= Math.Exp(Step))
            {
                var logit = mode + sign * width * (growth - 1 / growth) / 2;
                log = LogDensity(logit) - peak;
                yield return (logit, log);
            }
        }
    }
}
