using static SparseLme.Numerics.Basics.Fused;
using static SparseLme.Numerics.Basics.LaneMath;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The scores and controls of a block's individuals, after a sweep. By Fisher's identity each score
/// has, over the individual's posterior, the gradient of its log marginal likelihood as its mean.
/// </summary>
internal sealed class BlockScores
{
    // What a row tells of log σ², against the prior's a. It only lessens noise, and any value would
    // leave the scores unbiased.
    private const float InformationPerRow = 0.4f;

    private readonly BlockSweep _sweep;
    private readonly MeanSmoother _means;
    private readonly MeanSmoother _ofCentre;
    private readonly PrecisionSmoother _precisions;
    private readonly ErrorScores _rows;
    private readonly SelectionScores _selection;
    private Singles[] _scores = [];
    private Lanes[] _centres = [];

    public BlockScores(BlockSweep sweep)
    {
        _sweep = sweep;
        _means = new(sweep.Filter);
        _ofCentre = new(sweep.Filter);
        _precisions = new(sweep.Filter);
        _rows = new(sweep, _means, _precisions);
        _selection = new(sweep, _means, _precisions);
    }

    /// <summary>After <see cref="Find"/>, the precision of each row given the others.</summary>
    public Lanes[] Cavities => _precisions.Precisions;

    /// <summary>
    /// The prior's share in what is known of the σ of an individual with so many rows.
    /// </summary>
    public static double PriorShare(double shape, double rows) =>
        shape / (shape + InformationPerRow * rows);

    /// <summary>As in <see cref="ScoreLayout"/>. A spare lane has zeros.</summary>
    [MethodImpl(Simd.Hot)]
    public Span<Singles> Find()
    {
        var spec = _sweep.Model.Spec;
        var scores = Simd.Zeros(ref _scores, ScoreLayout.Length(spec));
        _means.Run(_sweep.Targets);
        _precisions.Run();
        if (_sweep.Chain.Included.Length > 0)
        {
            _selection.Add(scores);
        }

        for (var term = 0; term < _sweep.System.Terms; term++)
        {
            OfTerm(term, scores[(ScoreLayout.StateTerms + 2 * term)..]);
        }

        OfEffects(scores[ScoreLayout.Covariances(spec)..]);
        _rows.Add(scores);
        OfSigma(scores);
        var isMember = _sweep.Team.Rows.IsMember;
        foreach (ref var score in scores)
        {
            score &= isMember;
        }

        return scores;
    }

    /// <summary>
    /// log ω and log ℓ. A variance Q that enters a state has the score ½(r² − N). The log of its
    /// decay has r times the decayed state's posterior mean, less N times its covariances.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void OfTerm(int term, Span<Singles> scores)
    {
        var state = Block.FirstTerm + term;
        var smoothed = Lanes.Zero;
        for (var step = 0; step < _sweep.System.StepCount; step++)
        {
            ref var transition = ref _sweep.System.Transitions(step)[term];
            var pull = _means.Adjoint(step)[state];
            var precision = _precisions.Diagonal(step)[state];
            var decayed = transition.Decay * smoothed;
            var covariances = _precisions.WithCovariance(step, term) - precision * transition.Fresh;
            var byLogDecay = (pull * decayed - covariances).Narrow();
            var byVariance = (pull * pull - precision).Narrow() * 0.5f;
            scores[0] += byVariance * transition.Fresh.Narrow();
            scores[1] += byVariance * transition.FreshSlope + byLogDecay * transition.LogDecaySlope;
            smoothed = MultiplyAdd(transition.Fresh, pull, decayed);
        }
    }

    /// <summary>
    /// Ψ, by ½(rr′ − N) of β₀ and the slopes, where an entry below the diagonal stands for two.
    /// β₀ is no state. Only the centre sees it, with the loading −1, so its r is that step's −u.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void OfEffects(Span<Singles> scores)
    {
        var system = _sweep.System;
        var centres = Simd.Scratch(ref _centres, system.StepCount);
        for (var step = 0; step < centres.Length; step++)
        {
            centres[step] = system.Step(step).IsSeen - system.Step(step).IsRow;
        }

        var pull = Dot(centres, _means.Pulls);
        var excess = pull * pull - Dot(centres, _precisions.Precisions);
        scores[0] = excess.Narrow() * 0.5f;
        if (system.Prior.InterceptLoadings.Length > 0)
        {
            _sweep.Filter.Innovate(centres, 1);
            _ofCentre.Run(centres);
            OfSlopes(scores[1..], pull, excess);
        }
    }

    /// <summary>
    /// A slope's state also has the loading −L at the centre, so the slope's own r is the state's
    /// plus Lu.
    /// </summary>
    /// <param name="pull">The centre's u.</param>
    /// <param name="excess">Its u² − D.</param>
    [MethodImpl(Simd.Hot)]
    private void OfSlopes(Span<Singles> scores, in Lanes pull, in Lanes excess)
    {
        var first = _sweep.Team.Block.FirstSlope;
        var loadings = _sweep.System.Prior.InterceptLoadings;
        var pulls = _means.Adjoint(0).From(first);

        // Each state's ru less its covariance with u.
        var withCentre = _ofCentre.Adjoint(0).From(first);
        var at = 0;
        for (var slope = 0; slope < loadings.Length; slope++)
        {
            withCentre[slope] = pulls[slope] * pull - withCentre[slope];
            var own = MultiplyAdd(loadings[slope], excess, withCentre[slope]);
            scores[at++] = -own.Narrow();

            for (var other = 0; other <= slope; other++)
            {
                var ofStates =
                    pulls[slope] * pulls[other] - _precisions.Matrix[first + slope, first + other];
                var score = ofStates + own * loadings[other] + loadings[slope] * withCentre[other];
                scores[at++] = score.Narrow() * (other == slope ? 0.5f : 1);
            }
        }
    }

    /// <summary>
    /// a, b and λ, after all the other scores. Where the prior says more of σ than the rows do, σ
    /// follows these parameters, and otherwise it is held. That only adds a multiple of a control.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void OfSigma(Span<Singles> scores)
    {
        var model = _sweep.Model;
        var rows = _sweep.Team.Rows;
        var perSigma = Lanes.One / _sweep.Chain.Sigma;
        var ofRows =
            ((_sweep.Squares * perSigma - _sweep.Products) * perSigma).Narrow() - rows.Counts;
        if (model.Spec.HasCommonScale)
        {
            scores.At(Score.LogErrorVariance) = ofRows * 0.5f;
            return;
        }

        var shape = (float)model.Chi.VarianceShape;
        var precision = (perSigma * perSigma * model.Chi.ErrorVariance).Narrow();
        var log = SingleMath.Log(precision);
        var followed = shape / (shape + rows.Counts * InformationPerRow);
        var bySigma = ofRows - (1 - precision) * (2 * shape);
        scores.At(Control.Sigma) = bySigma;
        AddScaled(scores[(int)Control.TiltedSigma..], log, scores[..(int)Control.TiltedSigma]);
        scores.At(Control.TiltedSigma) -= 2;
        scores.At(Score.LogErrorVariance) = (1 - precision) * shape + followed * bySigma * 0.5f;
        scores.At(Score.LogVarianceShape) =
            (log + (1 - precision) + model.ShapeConstant) * shape
            + followed * scores.At(Control.TiltedSigma) * 0.25f;
        AddScaled(
            scores[ScoreLayout.ScaleEffects(model.Spec)..],
            (followed - 1) * bySigma,
            rows.MeanInputs
        );
    }
}
