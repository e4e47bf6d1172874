using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>One thread's solvers, and the choice among them for each individual.</summary>
internal sealed class SolverSet
{
    private readonly RampSolver _ramps = new();
    private readonly DenseSolver _dense = new();
    private readonly KalmanSolver _kalman = new();
    private SampledRow[] _rows = [];

    /// <summary>Loads the solver for all of an individual's coefficients, given γ.</summary>
    /// <param name="unselected">Where a draw is to put the slopes and the form.</param>
    [MethodImpl(Simd.Hot)]
    public ICoefficientSolver Load(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        CoefficientPrior prior,
        ReadOnlySpan<bool> included,
        double[] unselected
    )
    {
        if (design.StateSpace is { } stateSpace)
        {
            _kalman.Load(design, stateSpace, rows, prior.Lanes, included, unselected);
            return _kalman;
        }

        var solver = Selecting(design);
        solver.Load(design, rows, prior.Population, included);
        return solver;
    }

    /// <summary>
    /// Loads the solver that moves γ. It takes the slopes and the form as they were last drawn.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public ISelectingSolver LoadToSelect(
        IndividualDesign design,
        SamplerState state,
        CoefficientPrior prior
    )
    {
        var rows = state.Rows.AsSpan();
        if (design.StateSpace is { } stateSpace)
        {
            var mean = prior.InterceptMean(state.Unselected);
            rows = Simd.Scratch(ref _rows, rows.Length);
            for (var row = 0; row < rows.Length; row++)
            {
                rows[row].Weight = state.Rows[row].Weight;
                rows[row].Target =
                    state.Rows[row].Target - stateSpace.PartOf(row, state.Unselected) - mean;
            }
        }

        var solver = Selecting(design);
        solver.Load(design, rows, prior.GivenSlopes, []);
        return solver;
    }

    public ISelectingSolver Selecting(IndividualDesign design) =>
        design.Places is null ? _dense : _ramps;
}
