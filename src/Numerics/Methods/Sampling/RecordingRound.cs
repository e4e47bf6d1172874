using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// A round that ends with a draw of every individual, and adds it to the posterior. Its sums begin
/// as <see cref="DrawSums"/>.
/// </summary>
internal abstract class RecordingRound : ChainRound
{
    public Keeping Keeping { get; init; } = Keeping.None;

    /// <summary>Reports a sweep's draw, and adds it to the posterior.</summary>
    [MethodImpl(Simd.Hot)]
    public void Conclude(Individual individual, SamplerState state, Workspace workspace)
    {
        var design = individual.Design;
        if (design.Outcomes is [])
        {
            var law = workspace.Law;
            var perSigma = 1 / state.Sigma;
            foreach (ref var row in state.Rows.AsSpan())
            {
                workspace.Errors.Add(ErrorGrid.PlaceOf(row.Error * perSigma / row.Scale, law));
            }
        }
        else
        {
            new DrawSums(workspace.Sums).Totals.Objective += OutcomeChain.LogLikelihood(
                design,
                state,
                workspace.OutcomeLaw
            );
        }
        var meanLogScale = design.MeanLogScale(Population);
        var ofCentre = new DrawSums(workspace.Sums).CentreRegression;
        Report(state, meanLogScale, workspace);
        CentreRegression.Add(ofCentre, design.BetweenColumns, state.Sigma / workspace.SigmaCentre);
        if (Keeping.IsRecorded)
        {
            Record(individual.State, state, meanLogScale, design.BetweenColumns, workspace);
        }
    }

    /// <summary>Adds a draw's σ and coefficients to the individual's posterior.</summary>
    /// <param name="meanLogScale">As in <see cref="IndividualDesign.MeanLogScale"/>.</param>
    [MethodImpl(Simd.Hot)]
    public void Record(
        IndividualState own,
        SamplerState state,
        double meanLogScale,
        double[] betweenColumns,
        Workspace workspace
    )
    {
        var law = workspace.Law;

        // What is kept as σ is the error scale of the individual's typical row.
        var sigma = state.Sigma * Math.Exp(meanLogScale);
        var effects = workspace.Kernel<OwnEffects>();
        effects.Load(state, betweenColumns, workspace);
        var packs = new DrawSchedule(Keeping.Capacity).IsShortOfRoom;
        own.Posterior = Keeping.Record(own.Posterior, sigma, law.Mean, effects.Coefficients, packs);
        if (!effects.Unselected.IsEmpty)
        {
            own.Unselected = Keeping.Record(own.Unselected, sigma, law.Mean, effects.Unselected);
        }
    }

    /// <summary>Adds the round's χ and its chain's effects to the trace.</summary>
    public void Log(FitContext fit, DrawSums sums, ErrorGrid errors)
    {
        var objective = sums.Totals.Objective + errors.LogLikelihood(LawOf(fit.Model));
        fit.State.ErrorShape = fit.Model is { IsLme4s: true, Row.Bound: null }
            ? errors.Shape()
            : null;
        var mean = sums.Totals.Sigma / fit.State.Individuals;
        var spread = Math.Sqrt(
            Math.Max(sums.Totals.Variance / fit.State.Individuals - mean * mean, 0)
        );
        var chi = fit.Model.Row.Outcome?.Recorded(Population)
            ?? fit.Model.Own.Centring.Recorded(Population);
        fit.Record(
            Chain,
            objective,
            chi with
            {
                EffectScales = EffectSquares.Scales(sums.EffectSquares),
                SigmaSpread = spread,
            }
        );
        fit.Trace.Levels = Keeping.RecordLevels(fit.Trace.Levels, fit.State.Chains[Chain].Effects);
    }

    public override void Finish(Workspace workspace) => workspace.Errors.Finish();

    protected static Sums DrawSumsWith(Workspace workspace, params double[][] more)
    {
        var grid = new double[SumGrid.Nodes];
        workspace.Errors.Begin(grid);
        var slopes = workspace.Model.Own.SlopeCount;
        var ofCentre = CentreRegression.Zeros(workspace.Model);
        return Sums.Zeros<DrawTotals>([
            grid,
            EffectSums.Zeros(slopes),
            EffectSquares.Zeros(slopes),
            ofCentre,
            .. more,
        ]);
    }

    [MethodImpl(Simd.Hot)]
    private static void Report(SamplerState state, double meanLogScale, Workspace workspace)
    {
        var sums = new DrawSums(workspace.Sums);
        ref var totals = ref sums.Totals;
        var perSigma = 1 / state.Sigma;
        var slab = state.Coefficients.AsSpan(1);
        totals.Size += state.SelectedCount();
        totals.Sigma += state.Sigma;
        totals.Variance += state.Sigma * state.Sigma;
        totals.Precision += perSigma * perSigma;
        var logPerSigma = Math.Log(perSigma);
        totals.LogPrecision += 2 * logPerSigma;
        totals.Objective += state.Rows.Length * (logPerSigma - meanLogScale);
        totals.SlabSquares += Simd.Dot(slab, slab) * perSigma * perSigma;
        var slopes = state.Unselected.AsSpan(0, workspace.Model.Own.SlopeCount);
        sums.Effects.Add(state);
        EffectSquares.Add(
            sums.EffectSquares,
            state.Coefficients[0],
            slopes,
            workspace.Model.Own.Slopes,
            perSigma
        );
    }
}
