using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Methods.Sampling;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The regression for ζ and κ together, given every σ. The columns of κ are combinations of the
/// fixed ones, times the individual's σ − σ̄. So their cross-products follow from its usual ones.
/// Ordinal results have no κ, and the columns of a <see cref="ThresholdMove"/> in its place.
/// </summary>
internal sealed class JointRegression
{
    private const double Unyielding = 1e9;

    private readonly CrossProducts _own = new();
    private double[] _row = [];
    private double[] _weights = [];

    /// <summary>Room for a round's sums.</summary>
    public static double[] Zeros(Workspace workspace) =>
        workspace.NewRegression(
            more: workspace.Round.Population.SigmaSlopes.Length + workspace.Model.Row.FreeThresholds
        );

    /// <param name="coefficients">ζ, κ and then the thresholds.</param>
    public static Population With(Population chi, double[] coefficients) =>
        ThresholdMove.With(chi, coefficients) with
        {
            Fixed = coefficients[..chi.Fixed.Length],
            SigmaSlopes = coefficients[
                chi.Fixed.Length..(chi.Fixed.Length + chi.SigmaSlopes.Length)
            ],
        };

    /// <summary>
    /// The <see cref="Regression"/> on those coefficients, with their priors.
    /// </summary>
    public static LocalNormal Of(FitContext fit, double[] sums, Population chi)
    {
        double[] current = [.. chi.Fixed, .. chi.SigmaSlopes, .. ThresholdMove.Free(chi)];
        var products = fit.WithPrior(sums, chi);
        // Until the σ have learnt from the scatter, κ stays at zero. Otherwise it would take either
        // sign, and bend them to suit.
        var precision = fit.IsSettling
            ? Unyielding
            : Math.Pow(fit.Priors[ParameterList.SigmaSlopes.Kind].Numbers[0], -2);
        for (var at = chi.Fixed.Length; at < chi.Fixed.Length + chi.SigmaSlopes.Length; at++)
        {
            products[at * (current.Length + 2)] += precision;
            products[current.Length * (current.Length + 1) + at] -= precision * current[at];
        }

        return Regression.Of(products, current);
    }

    /// <summary>Likewise for ordinal results. It leaves the solver on another problem.</summary>
    /// <param name="gaps">As <see cref="ThresholdMove.Zeros"/>.</param>
    [MethodImpl(Simd.Hot)]
    public void AddWithThresholds(
        IndividualDesign design,
        SamplerState state,
        double[] gaps,
        Workspace workspace
    )
    {
        var law = workspace.OutcomeLaw;
        var count = workspace.Model.FixedCount;
        var size = count + workspace.Model.Row.FreeThresholds;
        _own.Reset(count + 1);
        workspace.Solver.AddRegression(state.Rows, 1, _own);
        var products = _own.Finish();
        for (var at = 0; at <= count; at++)
        {
            workspace.Regression.AddToRow(
                at < count ? at : size,
                1,
                products.Slice(at * _own.Stride, count)
            );
        }

        var rows = workspace.Solver.NewRows(design.RowCount);
        state.Rows.CopyTo(rows);
        var weights = Simd.Scratch(ref _weights, rows.Length);
        var ofTarget = Simd.Zeros(ref _row, size);
        Span<double> own = stackalloc double[size];
        for (var column = count; column < size; column++)
        {
            for (var row = 0; row < rows.Length; row++)
            {
                weights[row] = Column(column, row);
            }

            workspace.Solver.Solve(
                design,
                rows,
                workspace.Round.Prior(),
                state.Coefficients,
                weights
            );
            own.Clear();
            for (var row = 0; row < rows.Length; row++)
            {
                Simd.AddScaled(own, weights[row], design.FixedRow(row));
                ofTarget[column] += weights[row] * state.Rows[row].Target;
                for (var other = count; other <= column; other++)
                {
                    own[other] += weights[row] * Column(other, row);
                }
            }

            workspace.Regression.AddToRow(column, 1, own);
        }

        workspace.Regression.AddToRow(size, 1, ofTarget);
        for (var row = 0; row < rows.Length; row++)
        {
            ThresholdMove.Count(
                gaps,
                law,
                design.Outcomes[row],
                new(state.Beyond[row], state.Rows[row].Precision)
            );
        }

        double Column(int column, int row) =>
            -law.SlopeOfValue(design.Outcomes[row], state.Beyond[row], column - count + 1);
    }

    /// <summary>Adds the individual that the workspace's solver has been conditioned on.</summary>
    [MethodImpl(Simd.Hot)]
    public void Add(ReadOnlySpan<SampledRow> rows, double sigma, Workspace workspace)
    {
        if (workspace.Model.Own.SigmaSlopes is not { Loadings: var leans })
        {
            workspace.Solver.AddRegression(rows, 1 / (sigma * sigma), workspace.Regression);
            return;
        }

        var count = workspace.Model.FixedCount;
        var departure = sigma - workspace.Round.Population.SigmaCentre;
        _own.Reset(count + 1);
        workspace.Solver.AddRegression(rows, 1 / (sigma * sigma), _own);
        var products = _own.Finish();

        // The rows of X, of κ and of the target: first against X, and from that against κ.
        for (var at = 0; at <= count + leans.Length; at++)
        {
            var row = Simd.Zeros(ref _row, count + leans.Length);
            var isLean = at >= count && at < row.Length;
            for (var column = 0; column < count; column++)
            {
                var own = products[(column * _own.Stride)..];
                row[column] = isLean
                    ? departure * Simd.Dot(leans[at - count], own)
                    : own[Math.Min(at, count)];
            }

            for (var lean = 0; at >= count && lean < leans.Length; lean++)
            {
                row[count + lean] = departure * Simd.Dot(leans[lean], row);
            }

            workspace.Regression.AddToRow(at, 1, row);
        }
    }
}
