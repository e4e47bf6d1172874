using SparseLme.Numerics.Engine;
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
        var law = workspace.Law;
        var meanLogScale = individual.Design.MeanLogScale(Population);
        Report(state, meanLogScale, workspace);
        CentreRegression.Add(
            new DrawSums(workspace.Sums).CentreRegression,
            individual.Design,
            state.Sigma,
            Population
        );
        if (Keeping.DrawsBefore < 0)
        {
            return;
        }

        // What is kept as σ is the error scale of the individual's typical row.
        var sigma = state.Sigma * Math.Exp(meanLogScale);
        var effects = workspace.Kernel<OwnEffects>();
        effects.Load(individual.Design, state, workspace.Model, Population);
        var packs = new DrawSchedule(Keeping.Capacity).IsShortOfRoom;
        individual.State.Posterior = Keeping.Record(
            individual.State.Posterior,
            sigma,
            law.Mean,
            effects.Coefficients,
            packs
        );
        if (!effects.Unselected.IsEmpty)
        {
            individual.State.Unselected = Keeping.Record(
                individual.State.Unselected,
                sigma,
                law.Mean,
                effects.Unselected
            );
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
        var chi = fit.Model.Own.Centring.Recorded(Population);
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
        var law = workspace.Law;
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
        for (var row = 0; row < state.Rows.Length; row++)
        {
            workspace.Errors.Add(
                ErrorGrid.PlaceOf(state.Rows[row].Error * perSigma / state.Rows[row].Scale, law)
            );
        }
    }
}
