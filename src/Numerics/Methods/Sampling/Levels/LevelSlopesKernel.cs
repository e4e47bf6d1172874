using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Sampling;

/// <summary>
/// An individual's side of a <see cref="LevelRound"/> for a factor with slopes. Given its own
/// slopes, those of a level that contains it could hardly move. So there all its coefficients are
/// integrated out, and the next round draws them again.
/// </summary>
internal sealed class LevelSlopesKernel
{
    private double[] _weights = [];

    [MethodImpl(Simd.Hot)]
    public void Report(Individual individual, LevelRound round, Workspace workspace)
    {
        var design = individual.Design;
        var state = IndividualChain.CatchUp(individual, round, workspace);
        IndividualChain.Weigh(state, workspace.Law);
        var slots = individual.SlotsIn(workspace.Levels)[round.Factor];
        var width = round.WidthOf(workspace.Model);
        var sums = workspace.Sums.Arrays[^1].AsSpan();
        if (!slots.AsSpan().ContainsAnyExcept(slots[0]))
        {
            ReportAsOne(design, state, round, sums[(slots[0] * width)..], workspace);
            return;
        }

        // An earlier factor's round may have integrated the intercept out.
        if (!round.Pending.StartsSweep && round.Pending.Change != Change.Coefficients)
        {
            workspace.Solver.Redraw(design, state, state.Rows, round.Prior(), workspace.Random);
        }

        for (var row = 0; row < slots.Length; row++)
        {
            var weight = state.Rows[row].Weight / (state.Sigma * state.Sigma);
            var loadings = design.LevelLoadings(round.Factor, row);
            var fixedRow = round.Regresses ? design.FixedRow(row) : [];
            for (var effect = 0; effect < loadings.Length; effect++)
            {
                Add(
                    sums.Slice((slots[row] + effect) * width, width),
                    weight * loadings[effect],
                    loadings,
                    state.Rows[row].Noise,
                    fixedRow
                );
            }

            if (round.Regresses)
            {
                workspace.Regression.Add(weight, fixedRow, state.Rows[row].Noise);
            }
        }
    }

    /// <summary>Adds a row to the sums of one effect.</summary>
    /// <param name="weight">The row's precision times its loading on that effect.</param>
    [MethodImpl(Simd.Inline)]
    public static void Add(
        Span<double> sums,
        double weight,
        ReadOnlySpan<double> loadings,
        double noise,
        ReadOnlySpan<double> fixedRow
    )
    {
        Simd.AddScaled(sums, weight, loadings);
        sums[loadings.Length] += weight * noise;
        Simd.AddScaled(sums[(loadings.Length + 1)..], weight, fixedRow);
    }

    /// <summary>With V⁻¹ times each column of loadings as the rows' weights.</summary>
    [MethodImpl(Simd.Hot)]
    private void ReportAsOne(
        IndividualDesign design,
        SamplerState state,
        LevelRound round,
        Span<double> sums,
        Workspace workspace
    )
    {
        var solver = workspace.Solver;
        var width = round.WidthOf(workspace.Model);
        var perVariance = 1 / (state.Sigma * state.Sigma);
        var rows = solver.NewRows(design.RowCount);
        state.Rows.CopyTo(rows);
        if (round.Regresses)
        {
            solver.Condition(design, rows, round.Prior(), state.Coefficients);
            solver.AddRegression(rows, perVariance, workspace.Regression);
        }

        var weights = Simd.Scratch(ref _weights, rows.Length);
        for (var effect = 0; effect < workspace.Model.Shared.Factors[round.Factor].Size; effect++)
        {
            for (var row = 0; row < weights.Length; row++)
            {
                weights[row] = perVariance * design.LevelLoadings(round.Factor, row)[effect];
            }

            solver.Solve(design, rows, round.Prior(), state.Coefficients, weights);
            for (var row = 0; row < weights.Length; row++)
            {
                Add(
                    sums.Slice(effect * width, width),
                    weights[row],
                    design.LevelLoadings(round.Factor, row),
                    state.Rows[row].Target,
                    round.Regresses ? design.FixedRow(row) : []
                );
            }
        }
    }
}
