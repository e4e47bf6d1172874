using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// How every exact sweep ends, with or without truncation: the individuals draw, and then the
/// variances and the errors' shape move.
/// </summary>
internal sealed class SweepEnd(ChainDriver chain, DrawSums sums, ErrorGrid errors)
{
    public DrawSums Sums => sums;

    /// <summary>Runs the sweep's last round, and adds its draw to the trace.</summary>
    public static async Task<SweepEnd> Draw(ChainDriver chain, RecordingRound round)
    {
        var sums = new DrawSums(await chain.Run(round));
        var errors = new ErrorGrid(sums, round.LawOf(chain.Fit.Model), chain.Fit.Model.Row.Bound);
        round.Log(chain.Fit, sums, errors);
        return new(chain, sums, errors);
    }

    public void Conclude(RandomStream random)
    {
        chain.FollowMeanSigma(chain.Population, sums.Totals);
        var chi = Conditionals.Variances(chain.Fit, chain.Population, sums, random);
        var (next, shift) = chain.Fit.Model.Row.Outcome is not null
            ? (chi, ErrorShift.None)
            : new ShapeMove(chain.Fit, chain.Fit.Vector, chi, errors, sums).Step(
                chain.IsWarmup,
                random
            );
        chain.EndSweep(next, shift);
    }
}
