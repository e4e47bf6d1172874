using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Posterior;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>A round that ends with a draw of every individual, and adds it to the posterior. Its sums begin as <see cref="DrawSums"/>.</summary>
internal abstract class RecordingRound : ChainRound
{
    public Keeping Keeping { get; init; } = Keeping.None;

    /// <summary>Reports a sweep's draw, and adds it to the posterior.</summary>
    [MethodImpl(Simd.Hot)]
    public void Conclude(Individual individual, SamplerState state, int size, Workspace workspace)
    {
        var law = LawOf(workspace.Model);
        Report(individual.Design, state, size, law, workspace);
        individual.State.Posterior = Record(
            individual.State.Posterior,
            state.ErrorScale,
            law.Mean,
            state.Coefficients,
            packs: new DrawSchedule(Keeping.Capacity).IsShortOfRoom
        );
        if (individual.Design.StateSpace is not null)
        {
            individual.State.Unselected = Record(individual.State.Unselected, state.ErrorScale, law.Mean, state.Unselected);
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

    /// <summary>The same for the effects of each factor's levels, which the coordinator keeps.</summary>
    public IndividualPosterior[] RecordLevels(IndividualPosterior[] posteriors, double[][] effects) =>
        Keeping.DrawsBefore < 0
            ? posteriors
            : [.. effects.Select((values, factor) => Record(posteriors.ElementAtOrDefault(factor), 0, 0, values)!)];

    /// <summary>Adds the round's χ and its chain's effects to the trace.</summary>
    public void Log(FitContext fit, DrawSums sums, double objective)
    {
        fit.Record(Chain, objective, Population with { EffectScales = EffectSquares.Scales(sums.EffectSquares) });
        fit.Trace.Levels = RecordLevels(fit.Trace.Levels, fit.State.Chains[Chain].Effects);
    }

    public override void Finish(Workspace workspace) => workspace.Errors.Finish();

    protected static Sums DrawSumsWith(Workspace workspace, params double[][] more)
    {
        var grid = new double[SumGrid.Nodes];
        workspace.Errors.Begin(grid);
        var slopes = workspace.Model.SlopeCount;
        return Sums.Zeros<DrawTotals>([grid, SlopeSums.Zeros(slopes), EffectSquares.Zeros(slopes), .. more]);
    }

    [MethodImpl(Simd.Hot)]
    private static void Report(IndividualDesign design, SamplerState state, int size, ErrorLaw law, Workspace workspace)
    {
        var sums = new DrawSums(workspace.Sums);
        ref var totals = ref sums.Totals;
        var (perSigma, intercept) = (1 / state.Sigma, state.Coefficients[0] / state.Sigma);
        var slab = state.Coefficients.AsSpan(1);
        totals.Size += size;
        totals.ErrorScale += state.ErrorScale;
        totals.FactorSquares += state.ScaleFactor * state.ScaleFactor;
        totals.PerSigma += state.ScaleFactor * perSigma;
        totals.Precision += perSigma * perSigma;
        var logPerSigma = Math.Log(perSigma);
        totals.LogPrecision += 2 * logPerSigma;
        totals.Objective += state.Rows.Length * (logPerSigma - Math.Log(state.ScaleFactor));
        totals.InterceptPerSigma += state.ScaleFactor * intercept;
        totals.InterceptPerVariance += intercept * perSigma;
        totals.InterceptSquares += intercept * intercept;
        totals.SlabSquares += Simd.Dot(slab, slab) * perSigma * perSigma;
        var slopes = state.Unselected.AsSpan(0, workspace.Model.SlopeCount);
        SlopeSums.Add(sums.SlopeValues, state.Coefficients[0], slopes, perSigma, state.ScaleFactor);
        EffectSquares.Add(sums.EffectSquares, state.Coefficients[0], slopes, workspace.Model.Slopes, perSigma);
        var perScale = 1 / state.ErrorScale;
        for (var row = 0; row < state.Rows.Length; row++)
        {
            workspace.Errors.Add(ErrorGrid.PlaceOf(state.Rows[row].Error * perScale * design.PerRowScale(row), law));
        }
    }
}
