using SparseLme.Numerics.Basics;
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
    /// Makes a round's pending change, with the latents drawn afresh if a sweep begins.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static SamplerState CatchUp(
        Individual individual,
        ChainRound round,
        Workspace workspace,
        ref RandomStream random
    )
    {
        var pending = round.Pending;
        var state = pending.StartsSweep
            ? Resume(individual, round, workspace)
            : individual.State.Samplers[round.Chain];
        if (pending.StartsSweep)
        {
            var law = round.LawOf(workspace.Model);
            DrawIntervals(individual.Design, state, law, ref random);
            DrawLatents(state, law, ref random);
        }

        if (pending.MovesResiduals)
        {
            Rebase(individual, state, workspace);
        }
        else if (pending.Change == Change.Transport)
        {
            Transport(individual.Design, state, round, workspace);
        }

        return state;
    }

    /// <summary>The individual's draw after any pending shift, or a first one.</summary>
    public static SamplerState Resume(Individual individual, ChainRound round, Workspace workspace)
    {
        var samplers = individual.State.Samplers;
        var state =
            round.Chain >= samplers.Count || samplers[round.Chain].Rows.Length == 0
                ? Begin(individual, round.Chain, workspace)
            : round.Pending.Shift == ErrorShift.None ? samplers[round.Chain]
            : Shift(samplers[round.Chain], round.Pending.Shift);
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
        double[] residuals =
        [
            .. design.Response.Select((_, row) => individual.Residual(row, workspace)),
        ];
        if (chain == samplers.Count)
        {
            samplers.Add(
                new()
                {
                    Sigma = Math.Sqrt(population.ErrorVariance),
                    Coefficients = [residuals.Average(), .. new double[design.Live.Length]],
                }
            );
        }

        var state = samplers[chain];
        var columns = design.Columns(ref workspace.Columns);
        state.Rows = new SampledRow[residuals.Length];
        state.ScaledBy = null;
        state.Beyond = new double[design.Intervals.Length];
        if (design.StateSpace is { } stateSpace && state.Unselected.Length != stateSpace.Size)
        {
            state.Unselected = new double[stateSpace.Size];
        }

        for (var row = 0; row < residuals.Length; row++)
        {
            residuals[row] -= (state.Sigma - population.SigmaCentre) * design.Lean(row, population);
            state.Rows[row] = new()
            {
                Residual = residuals[row],
                Weight = 1,
                Error =
                    residuals[row]
                    - Simd.Dot(state.Coefficients, columns[(row * design.Size)..])
                    - (design.StateSpace?.PartOf(row, state.Unselected) ?? 0),
            };
        }

        return state;
    }

    /// <summary>What a row's <see cref="SampledRow.Residual"/> is under the round's χ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double ResidualOf(
        Individual individual,
        SamplerState state,
        int row,
        Workspace workspace
    )
    {
        var chi = workspace.Round.Population;
        var residual =
            individual.Residual(row, workspace) + (state.Beyond.Length > 0 ? state.Beyond[row] : 0);
        return chi.SigmaSlopes.Length == 0
            ? residual
            : residual - (state.Sigma - chi.SigmaCentre) * individual.Design.Lean(row, chi);
    }

    /// <summary>
    /// Follows a change of ζ, of κ or of the levels' effects, with the coefficients and the latents
    /// held.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static void Rebase(Individual individual, SamplerState state, Workspace workspace)
    {
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            var residual = ResidualOf(individual, state, at, workspace);
            row.Target += residual - row.Residual;
            row.Error += residual - row.Residual;
            row.Residual = residual;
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
            var change = rise * design.Lean(at, chi);
            rows[at].Residual -= change;
            rows[at].Error -= change;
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
    public static void DrawLatents(SamplerState state, ErrorLaw law, ref RandomStream random)
    {
        foreach (ref var row in state.Rows.AsSpan())
        {
            (row.Precision, row.HalfNormal) = law.DrawLatents(
                row.Error / (state.Sigma * row.Scale),
                ref random
            );
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void DrawIntervals(
        IndividualDesign design,
        SamplerState state,
        ErrorLaw law,
        ref RandomStream random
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
                    scale * law.StepWithin(row.Error / scale, interval, ref random) - row.Error;
                row.Error += change;
                row.Residual += change;
                state.Beyond[at] += change;
            }
        }
    }

    private static SamplerState Shift(SamplerState state, ErrorShift shift)
    {
        var rise = shift.Location * state.Sigma;
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.Residual = row.Residual - shift.Common;
            row.Error = row.Error - rise;
        }

        state.Coefficients[0] += rise - shift.Common;
        state.Sigma *= shift.Scale;
        return state;
    }

    [MethodImpl(Simd.Hot)]
    private static void Transport(
        IndividualDesign design,
        SamplerState state,
        ChainRound round,
        Workspace workspace
    )
    {
        var map = round.Transport();
        var lane = round.Pending.Lane;
        var before = round.Pending.Before!;
        var chi = round.Population;

        // The residuals give up their lean under the old χ and σ, and take it again under the new.
        Lean(design, state.Rows, before, before.SigmaCentre - state.Sigma);
        if (!map.Variance.IsNone)
        {
            state.Sigma = Math.Exp(-map.Variance.Of(-2 * Math.Log(state.Sigma)) / 2);
        }

        if (map.ScaleChange.AsSpan().ContainsAnyExcept(0.0))
        {
            FollowScaleEffects(design, state, map, workspace);
        }

        Lean(design, state.Rows, chi, state.Sigma - chi.SigmaCentre);
        var movesFixed = map.FixedChange.AsSpan().ContainsAnyExcept(0.0);
        for (var at = 0; at < state.Rows.Length; at++)
        {
            ref var row = ref state.Rows[at];
            row.Residual -= movesFixed ? Simd.Dot(design.FixedRow(at), map.FixedChange) : 0;
            if (!map.Precision.IsNone)
            {
                var precision = Math.Exp(map.Precision.Of(Math.Log(row.Precision)));
                row.HalfNormal *= Math.Sqrt(row.Precision / precision);
                row.Precision = precision;
            }
            else if (map.Tilt != 0)
            {
                var root = Math.Sqrt(row.Precision);
                row.HalfNormal =
                    HalfNormalTilt.Transport(row.HalfNormal * root, map.Tilt * row.SmoothedResidual)
                    / root;
            }
        }

        for (var column = 1; lane > 0 && column < state.Coefficients.Length; column++)
        {
            state.Coefficients[column] = (state.Candidates[column] >> lane) & 1;
        }
    }

    /// <summary>
    /// σ undoes its share of a change of λ, and each row's part δds of its error stays as it is.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private static void FollowScaleEffects(
        IndividualDesign design,
        SamplerState state,
        TransportMap map,
        Workspace workspace
    )
    {
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.HalfNormal *= state.Sigma * row.Scale;
        }

        state.Sigma *= Math.Exp(
            -design.ScaleResistance(workspace.Round.Population)
                * Simd.Dot(design.ScaleColumns, map.ScaleChange)
        );
        SetScale(design, state, workspace);
        foreach (ref var row in state.Rows.AsSpan())
        {
            row.HalfNormal /= state.Sigma * row.Scale;
        }
    }
}
