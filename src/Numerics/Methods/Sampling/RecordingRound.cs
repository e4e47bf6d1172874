using SparseLme.Numerics.Basics;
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
    public void Conclude(Individual individual, SamplerState state, int size, Workspace workspace)
    {
        var law = LawOf(workspace.Model);
        var meanLogScale = individual.Design.MeanLogScale(Population);
        Report(state, size, meanLogScale, law, workspace);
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
        individual.State.Posterior = Record(
            individual.State.Posterior,
            sigma,
            law.Mean,
            effects.Coefficients,
            packs
        );
        if (!effects.Unselected.IsEmpty)
        {
            individual.State.Unselected = Record(
                individual.State.Unselected,
                sigma,
                law.Mean,
                effects.Unselected
            );
        }
    }

    /// <summary>A posterior with this sweep's draw added, once warm-up is over.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public IndividualPosterior? Record(
        IndividualPosterior? posterior,
        double sigma,
        double errorMean,
        ReadOnlySpan<double> values,
        bool packs = false
    )
    {
        var (drawsBefore, slot, capacity) = Keeping;
        if (drawsBefore >= 0)
        {
            posterior = drawsBefore > 0 ? posterior! : IndividualPosterior.Empty(values.Length);
            posterior.AddDraw(sigma, errorMean, values);
            if (slot >= 0 && packs)
            {
                posterior.KeepPacked(slot, capacity, sigma, values);
            }
            else if (slot >= 0)
            {
                posterior.Keep(slot, capacity, sigma, values);
            }
        }

        return posterior;
    }

    /// <summary>
    /// The same for the effects of each factor's levels, which the coordinator keeps.
    /// </summary>
    public IndividualPosterior[] RecordLevels(
        IndividualPosterior[] posteriors,
        double[][] effects
    ) =>
        Keeping.DrawsBefore < 0
            ? posteriors
            :
            [
                .. effects.Select(
                    (values, factor) => Record(posteriors.ElementAtOrDefault(factor), 0, 0, values)!
                ),
            ];

    /// <summary>Adds the round's χ and its chain's effects to the trace.</summary>
    public void Log(FitContext fit, DrawSums sums, double objective)
    {
        var mean = sums.Totals.Sigma / fit.State.Individuals;
        var spread = Math.Sqrt(
            Math.Max(sums.Totals.Variance / fit.State.Individuals - mean * mean, 0)
        );
        var chi = fit.Model.Centring.Recorded(Population);
        fit.Record(
            Chain,
            objective,
            chi with
            {
                EffectScales = EffectSquares.Scales(sums.EffectSquares),
                SigmaSpread = spread,
            }
        );
        fit.Trace.Levels = RecordLevels(fit.Trace.Levels, fit.State.Chains[Chain].Effects);
    }

    public override void Finish(Workspace workspace) => workspace.Errors.Finish();

    protected static Sums DrawSumsWith(Workspace workspace, params double[][] more)
    {
        var grid = new double[SumGrid.Nodes];
        workspace.Errors.Begin(grid);
        var slopes = workspace.Model.SlopeCount;
        var ofCentre = CentreRegression.Zeros(workspace.Model);
        return Sums.Zeros<DrawTotals>([
            grid,
            SlopeSums.Zeros(slopes),
            EffectSquares.Zeros(slopes),
            ofCentre,
            .. more,
        ]);
    }

    [MethodImpl(Simd.Hot)]
    private static void Report(
        SamplerState state,
        int size,
        double meanLogScale,
        ErrorLaw law,
        Workspace workspace
    )
    {
        var sums = new DrawSums(workspace.Sums);
        ref var totals = ref sums.Totals;
        var perSigma = 1 / state.Sigma;
        var intercept = state.Coefficients[0] / state.Sigma;
        var slab = state.Coefficients.AsSpan(1);
        totals.Size += size;
        totals.Sigma += state.Sigma;
        totals.Variance += state.Sigma * state.Sigma;
        totals.PerSigma += perSigma;
        totals.Precision += perSigma * perSigma;
        var logPerSigma = Math.Log(perSigma);
        totals.LogPrecision += 2 * logPerSigma;
        totals.Objective += state.Rows.Length * (logPerSigma - meanLogScale);
        totals.InterceptPerSigma += intercept;
        totals.InterceptPerVariance += intercept * perSigma;
        totals.InterceptSquares += intercept * intercept;
        totals.SlabSquares += Simd.Dot(slab, slab) * perSigma * perSigma;
        var slopes = state.Unselected.AsSpan(0, workspace.Model.SlopeCount);
        SlopeSums.Add(sums.SlopeValues, state.Coefficients[0], slopes, perSigma);
        EffectSquares.Add(
            sums.EffectSquares,
            state.Coefficients[0],
            slopes,
            workspace.Model.Slopes,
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
