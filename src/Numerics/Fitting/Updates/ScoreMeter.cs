using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Exact;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Methods.Score;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Fitting;

/// <summary>
/// Takes the individuals that a runner reaches through a sweep at one χ, and measures the gradient
/// of their likelihood along the <see cref="ParameterVector"/>. It is the samplers' own: that of a
/// <see cref="ScoreRound"/>, or for a list that of its steps for ζ and for the errors' shape.
/// </summary>
/// <remarks>
/// It is taken as zero along the ridge, of which a few rows say next to nothing, and for a list's
/// other variances.
/// </remarks>
/// <param name="levelSlopes">Those of <see cref="KnownLevels"/>.</param>
internal sealed class ScoreMeter(FitContext fit, double[][] levelSlopes)
{
    private const double Nudge = 1e-5;

    // As a drift has it.
    private readonly ParameterVector _vector = new(fit.Model, Priors.Sampler);
    private readonly Parameter[] _members =
    [
        .. Chart.MembersOf(fit.Model).Except([Parameters.InclusionRate, Parameters.InclusionSum]),
    ];

    public async Task<double[]> Sweep(ChainDriver chain, Keeping keeping)
    {
        var sums = new ScoreSums(
            await chain.Run(
                new ScoreRound
                {
                    Keeping = keeping,
                    Detail = ScoreDetail.Total,
                    Regresses = true,
                }
            )
        );
        var slopes = new Chart(_vector, _members, chain.Population).Convert(sums.Total)[
            ScoreLayout.Controls..
        ];
        var score = Laid(_members, slopes, sums.Regression);
        var ofLevels = levelSlopes is []
            ? []
            : (await chain.Run(new FollowingScoreRound { MoreByLevel = levelSlopes })).Scalars;
        return Simd.Plus(score, 1, ofLevels);
    }

    public async Task<double[]> SweepList(ChainDriver chain, Keeping keeping)
    {
        var regression = (await chain.Run(new TruncatedFixedRound())).Arrays[0];
        var round = new TruncatedDrawRound { Keeping = keeping };
        var sums = new DrawSums(await chain.Run(round));
        var move = new ShapeMove(
            fit,
            _vector,
            chain.Population,
            new(sums, round.LawOf(fit.Model), fit.Model.Row.Bound),
            sums
        );
        var here = move.LogLikelihood(chain.Population);
        var slopes = move.Axes.Select(
            (_, axis) =>
                (move.LogLikelihood(move.At(Simd.Axis(move.Axes.Length, axis, Nudge))) - here)
                / Nudge
        );
        return Laid(move.Axes, [.. slopes], regression);
    }

    /// <summary>The slopes along some axes, and in ζ those of a regression.</summary>
    private double[] Laid(Parameter[] axes, double[] slopes, double[] regression)
    {
        var score = new double[_vector.Count];
        foreach (var (axis, slope) in axes.Zip(slopes))
        {
            score[_vector.AxisOf(axis)] = slope;
        }

        Regression.Gradient(regression, fit.Model.FixedCount).CopyTo(score);
        return score;
    }
}
