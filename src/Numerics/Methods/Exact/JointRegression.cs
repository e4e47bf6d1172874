using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The regression for ζ and κ together, given every σ. The columns of κ are combinations of the
/// fixed ones, times the individual's σ − σ̄. So their cross-products follow from its usual ones.
/// </summary>
internal sealed class JointRegression
{
    private const double Unyielding = 1e9;

    private readonly CrossProducts _own = new();
    private double[] _row = [];

    /// <summary>Room for a round's sums.</summary>
    public static double[] Zeros(Workspace workspace) =>
        workspace.NewRegression(more: workspace.Round.Population.SigmaSlopes.Length);

    /// <param name="coefficients">ζ, and then κ.</param>
    public static Population With(Population chi, double[] coefficients) =>
        chi with
        {
            Fixed = coefficients[..chi.Fixed.Length],
            SigmaSlopes = coefficients[chi.Fixed.Length..],
        };

    /// <summary>
    /// The <see cref="Regression"/> on those coefficients, with their priors.
    /// </summary>
    public static LocalNormal Of(FitContext fit, double[] sums, Population chi)
    {
        double[] current = [.. chi.Fixed, .. chi.SigmaSlopes];
        var products = fit.WithPrior(sums, chi);
        // Until the σ have learnt from the scatter, κ stays at zero. Otherwise it would take either
        // sign, and bend them to suit.
        var precision = fit.IsSettling
            ? Unyielding
            : Math.Pow(fit.Priors[ParameterList.SigmaSlopes.Kind].Numbers[0], -2);
        for (var at = chi.Fixed.Length; at < current.Length; at++)
        {
            products[at * (current.Length + 2)] += precision;
            products[current.Length * (current.Length + 1) + at] -= precision * current[at];
        }

        return Regression.Of(products, current);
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
