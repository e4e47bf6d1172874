using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// An individual's side of a <see cref="ChainDriver"/>: it keeps the individual's draw in step with
/// χ.
/// </summary>
internal static class IndividualChain
{
    /// <summary>
    /// Makes a round's pending change, but for a transport, with the latents drawn afresh if a
    /// sweep begins.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static SamplerState CatchUp(Individual individual, ChainRound round, Workspace workspace)
    {
        var pending = round.Pending;
        var state = pending.StartsSweep
            ? Resume(individual, round, workspace)
            : individual.State.Samplers[round.Chain];
        var hasOutcomes = individual.Design.Outcomes.Length > 0;
        if (pending.StartsSweep && !hasOutcomes)
        {
            DrawIntervals(individual.Design, state, workspace.Law, workspace.Random);
            DrawLatents(state, workspace.Law, workspace.Random);
        }

        if (pending.MovesResiduals)
        {
            Rebase(individual, state, workspace);
        }

        // An outcome's latents depend on where its mean lies, and not on its error alone.
        if (pending.StartsSweep && hasOutcomes)
        {
            OutcomeChain.DrawLatents(individual.Design, state, workspace);
        }

        if (pending.Change == Change.Coefficients)
        {
            Weigh(state, workspace.Law);
            workspace.Solver.Redraw(
                individual.Design,
                state,
                state.Rows,
                round.Prior(),
                workspace.Random
            );
        }

        return state;
    }

    /// <summary>The individual's draw after any pending shift, or a first one.</summary>
    public static SamplerState Resume(Individual individual, ChainRound round, Workspace workspace)
    {
        var samplers = individual.State.Samplers;
        var isNew = round.Chain >= samplers.Count || samplers[round.Chain].Rows.Length == 0;
        var state = isNew ? Begin(individual, round.Chain, workspace) : samplers[round.Chain];
        if (!isNew && round.Pending.Shift != ErrorShift.None)
        {
            Shift(state, round.Pending.Shift);
        }

        SetScale(individual.Design, state, workspace);
        return state;
    }

    /// <summary>
    /// Starts on rows that the sampler has not seen, from the coefficients it has or else from the
    /// rows' mean.
    /// </summary>
    public static SamplerState Begin(Individual individual, int chain, Workspace workspace)
    {
        var design = individual.Design;
        var population = workspace.Round.Population;
        var samplers = individual.State.Samplers;
        var residuals = Arrays.Of(design.RowCount, row => individual.Residual(row, workspace));
        if (chain == samplers.Count)
        {
            samplers.Add(
                new()
                {
                    Sigma = Math.Sqrt(population.ErrorVariance),
                    Coefficients =
                    [
                        design.Outcomes is [] ? residuals.Average() : 0,
                        .. new double[design.Live.Length],
                    ],
                }
            );
        }

        var state = samplers[chain];
        double[] buffer = [];
        var columns = design.Columns(ref buffer);
        state.Rows = new SampledRow[residuals.Length];
        state.ScaledBy = null;
        state.Beyond = new double[workspace.Model.Row.HasHiddenValues ? design.RowCount : 0];
        if (state.Unselected.Length != design.StateSpace.Size)
        {
            state.Unselected = new double[design.StateSpace.Size];
        }

        for (var row = 0; row < residuals.Length; row++)
        {
            state.Rows[row] = new()
            {
                Residual = residuals[row],
                Weight = 1,
                Error =
                    residuals[row]
                    - Simd.Dot(state.Coefficients, columns[(row * design.Size)..])
                    - design.StateSpace.PartOf(row, state.Unselected),
            };
        }

        Lean(design, state.Rows, population, state.Sigma - population.SigmaCentre);
        if (design.Outcomes.Length > 0)
        {
            Rebase(individual, state, workspace);
        }

        return state;
    }

    /// <summary>
    /// By how much a row's <see cref="SampledRow.Residual"/> rises under the round's χ.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static double RiseOf(
        Individual individual,
        SamplerState state,
        int row,
        Workspace workspace
    ) =>
        individual.Residual(row, workspace)
        + (
            individual.Design.Outcomes is []
                ? state.BeyondAt(row)
                : workspace.OutcomeLaw.ValueAt(individual.Design.Outcomes[row], state.Beyond[row])
        )
        - (state.Sigma - workspace.SigmaCentre)
            * individual.Design.Lean(row, workspace.Round.Population)
        - state.Rows[row].Residual;

    /// <summary>
    /// Follows a change of ζ, of κ or of the levels' effects, with the coefficients and the latents
    /// held.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Rebase(Individual individual, SamplerState state, Workspace workspace)
    {
        for (var at = 0; at < state.Rows.Length; at++)
        {
            state.Rows[at].Raise(RiseOf(individual, state, at, workspace));
        }
    }

    /// <summary>
    /// Follows a rise in σ − σ̄, which raises each row's mean by its lean. The coefficients are
    /// held.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Lean(
        IndividualDesign design,
        Span<SampledRow> rows,
        Population chi,
        double rise
    )
    {
        for (var at = 0; chi.SigmaSlopes.Length > 0 && at < rows.Length; at++)
        {
            rows[at].Raise(-rise * design.Lean(at, chi));
        }
    }

    /// <summary>
    /// Takes the rows' scales and any common σ from χ, which an update changes from one sweep to
    /// the next.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void SetScale(IndividualDesign design, SamplerState state, Workspace workspace)
    {
        var chi = workspace.Round.Population;
        state.Sigma = workspace.Model.HasCommonScale ? Math.Sqrt(chi.ErrorVariance) : state.Sigma;
        if (state.ScaledBy is { } effects && effects.AsSpan().SequenceEqual(chi.ScaleEffects))
        {
            return;
        }

        var weights = workspace.Round.ScaleWeightsOf(workspace.Model);
        for (var at = 0; at < state.Rows.Length; at++)
        {
            state.Rows[at].Scale = design.RowScale(at, weights);
        }

        state.ScaledBy = chi.ScaleEffects;
    }

    /// <summary>
    /// Given its latents a row is normal, with the weight W = kρ/s² and the target t = r − σs(δd/σ
    /// − m).
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Weigh(SamplerState state, ErrorLaw law)
    {
        var squares = 0.0;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Weight = law.Inflation * row.Precision / (row.Scale * row.Scale);
            row.Target = row.Residual - state.Sigma * row.Scale * law.MeanGiven(row.HalfNormal);
            squares += row.Precision * row.HalfNormal * row.HalfNormal;
        }

        state.LatentSquares = squares * state.Sigma * state.Sigma;
    }

    [MethodImpl(Simd.Hot)]
    public static void DrawLatents(SamplerState state, ErrorLaw law, RandomStream random)
    {
        foreach (ref var row in state.Rows.AsSpan())
        {
            var latents = law.DrawLatents(row.Error / (state.Sigma * row.Scale), random);
            row.Precision = latents.Precision;
            row.HalfNormal = latents.HalfNormal;
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void DrawIntervals(
        IndividualDesign design,
        SamplerState state,
        ErrorLaw law,
        RandomStream random
    )
    {
        for (var at = 0; at < design.Intervals.Length; at++)
        {
            if (!design.Intervals[at].IsPoint)
            {
                ref var row = ref state.Rows[at];
                var scale = state.Sigma * row.Scale;
                var interval = design
                    .Intervals[at]
                    .Standardised(row.Error - state.Beyond[at], scale);
                var change =
                    scale * law.StepWithin(row.Error / scale, interval, random) - row.Error;
                row.Raise(change);
                state.Beyond[at] += change;
            }
        }
    }

    private static void Shift(SamplerState state, ErrorShift shift)
    {
        var rise = shift.Location * state.Sigma;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Residual -= shift.Common;
            row.Error -= rise;
        }

        state.Coefficients[0] += rise - shift.Common;
        state.Sigma *= shift.Scale;
    }
}
