using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Draws a block's coefficients and errors after a sweep, reports them, and adds them to each
/// individual's posterior if the round says so.
/// </summary>
internal sealed class BlockDraw(BlockSweep sweep)
{
    private readonly SimulationSmoother _drawn = new(sweep.Filter);
    private double[] _slopes = [];

    [MethodImpl(Simd.Hot)]
    public void Run(ScoreRound round, Workspace workspace)
    {
        _drawn.Run(sweep.Targets, sweep.Model.Covariance, sweep.Random);
        var hasOutcomes = workspace.Model.Row.Outcome is not null;
        KeepErrors(hasOutcomes ? null : workspace.Errors);
        if (hasOutcomes)
        {
            new DrawSums(workspace.Sums).Totals.Objective += LogLikelihoodOfOutcomes();
        }

        KeepCoefficients();
        var meanLogScales = LaneMath.Combine(sweep.Team.Rows.MeanInputs, sweep.Model.ScaleWeights);
        Report(new(workspace.Sums), meanLogScales);
        for (var lane = 0; round.Keeping.IsRecorded && lane < Block.Size; lane++)
        {
            if (sweep.Team.Members[lane] is { } member)
            {
                var draw = sweep.Chain.WriteCoefficients(lane);
                round.Record(
                    member.State,
                    draw,
                    meanLogScales.Lane(lane),
                    member.BetweenColumns,
                    workspace
                );
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private double LogLikelihoodOfOutcomes()
    {
        var law = sweep.Model.OutcomeLaw;
        var total = 0.0;
        for (var step = 0; step < sweep.System.StepCount; step++)
        {
            var locations = sweep.Hidden[step] - _drawn.Noises[step];
            for (var lane = 0; lane < Block.Size; lane++)
            {
                total += sweep.Team.OutcomeAt(step, lane) is { } outcome
                    ? law.LogProbability(outcome, locations.Lane(lane))
                    : 0;
            }
        }

        return total;
    }

    [MethodImpl(Simd.Hot)]
    private void KeepErrors(GridBatch? grid)
    {
        var steps = sweep.Team.Block.Steps;
        var law = sweep.Model.Law;
        var sigma = sweep.Chain.Sigma.Narrow();
        for (var step = 0; step < steps.Length; step++)
        {
            ref var row = ref sweep.Chain.Rows[step];
            var error =
                sweep.Model.MeanGiven(row.HalfNormal) + _drawn.Noises[step].Narrow() / row.Scale;
            row.Error = error * row.Scale * sigma;
            row.Residual = sweep.Residual(step).Narrow();

            // As ErrorGrid.PlaceOf has it.
            grid?.Add((error + (float)law.Offset) * (float)law.Sharpness, steps[step].IsRow);
        }
    }

    [MethodImpl(Simd.Hot)]
    private void KeepCoefficients()
    {
        var chain = sweep.Chain;
        var sigma = chain.Sigma.Narrow();
        chain.Effects[0] = _drawn.Intercept.Narrow() * sigma;
        Keep(_drawn.Slopes, chain.Effects.AsSpan(1), sigma);
        Keep(_drawn.Columns, chain.Columns, sigma);
        Keep(_drawn.Terms, chain.Terms, sigma);
    }

    [MethodImpl(Simd.Inline)]
    private static void Keep(ReadOnlySpan<Lanes> drawn, Span<Singles> kept, Singles sigma)
    {
        for (var at = 0; at < kept.Length; at++)
        {
            kept[at] = drawn[at].Narrow() * sigma;
        }
    }

    /// <summary>
    /// Those of the <see cref="DrawSums"/> that the trace needs. The score needs no others.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Report(DrawSums sums, Singles meanLogScales)
    {
        var chain = sweep.Chain;
        var rows = sweep.Team.Rows;
        var sigma = chain.Sigma * rows.IsMember.Count().Widen();
        var logScales = SingleMath.Log(chain.Sigma.Narrow()) + meanLogScales;
        sums.Totals.Objective -= Vector512.Sum((rows.Counts * logScales).Widen());
        sums.Totals.Sigma += Vector512.Sum(sigma);
        sums.Totals.Variance += Vector512.Sum(sigma * sigma);

        var slopes = Simd.Scratch(ref _slopes, chain.Effects.Length - 1);
        var term = sweep.Model.Spec.Own.Slopes;
        var squares = sums.EffectSquares;
        var ofCentre = sums.CentreRegression;
        for (var lane = 0; lane < Block.Size; lane++)
        {
            if (sweep.Team.Members[lane] is not { } member)
            {
                continue;
            }

            for (var slope = 0; slope < slopes.Length; slope++)
            {
                slopes[slope] = chain.Effects[slope + 1].Lane(lane);
            }

            var own = chain.Sigma.Lane(lane);
            EffectSquares.Add(squares, chain.Effects[0].Lane(lane), slopes, term, 1 / own);
            if (ofCentre.Length > 0)
            {
                CentreRegression.Add(
                    ofCentre,
                    member.BetweenColumns,
                    own / sweep.Model.SigmaCentre
                );
            }
        }
    }
}
