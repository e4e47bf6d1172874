using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>
/// The regression for ζ and κ together, given every σ. The columns of κ are combinations of the
/// fixed ones, times the individual's σ − σ̄. So an individual finds only its usual cross-products
/// P, and reports P, (σ − σ̄)P and (σ − σ̄)²P.
/// </summary>
internal sealed class JointRegression
{
    private const int Powers = 3;

    private readonly CrossProducts _own = new();
    private double[] _products = [];

    /// <summary>
    /// Room for a round's sums. They begin as those of <see cref="Workspace.NewRegression"/>, and
    /// without κ are no more.
    /// </summary>
    public static double[] Zeros(Workspace workspace)
    {
        var size = workspace.Model.FixedCount + 1;
        return workspace.Model.Own.SigmaSlopes is null
            ? workspace.NewRegression()
            : new double[Powers * size * size];
    }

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
    public static LocalNormal Of(FitContext fit, double[] sums, Population chi) =>
        Regression.Of(
            fit.WithPrior(Products(fit, sums, chi), chi.Fixed),
            [.. chi.Fixed, .. chi.SigmaSlopes]
        );

    private static double[] Products(FitContext fit, double[] sums, Population chi)
    {
        if (fit.Model.Own.SigmaSlopes is not { } term)
        {
            return sums;
        }

        // Each column, the target last, as a power of σ − σ̄ and a combination of the columns of P.
        var count = chi.Fixed.Length;
        (int Power, double[] Weights)[] columns =
        [
            .. Enumerable.Range(0, count).Select(column => (0, Simd.Axis(count + 1, column))),
            .. term.Loadings.Select(loadings => (1, (double[])[.. loadings, 0])),
            (0, Simd.Axis(count + 1, count)),
        ];
        var size = columns.Length;
        var products = new double[size * size];
        foreach (var (row, (power, weights)) in columns.Index())
        {
            double[][] combined = [Combine(power, weights), Combine(power + 1, weights)];
            for (var column = 0; column < size; column++)
            {
                products[row * size + column] = Simd.Dot(
                    combined[columns[column].Power],
                    columns[column].Weights
                );
            }
        }

        var precision = Math.Pow(fit.Priors[ParameterList.SigmaSlopes.Kind].Numbers[0], -2);
        foreach (var (at, slope) in chi.SigmaSlopes.Index())
        {
            products[(count + at) * (size + 1)] += precision;
            products[(size - 1) * size + count + at] -= precision * slope;
        }

        return products;

        double[] Combine(int power, double[] weights)
        {
            var total = new double[count + 1];
            foreach (var (row, weight) in weights.Index().Where(entry => entry.Item != 0))
            {
                Simd.AddScaled(
                    total,
                    weight,
                    sums.AsSpan((power * (count + 1) + row) * (count + 1), count + 1)
                );
            }

            return total;
        }
    }

    /// <summary>Adds the individual that the workspace's solver has been conditioned on.</summary>
    [MethodImpl(Simd.Hot)]
    public void Add(ReadOnlySpan<SampledRow> rows, double sigma, Workspace workspace, double[] sums)
    {
        if (workspace.Model.Own.SigmaSlopes is null)
        {
            workspace.Solver.AddRegression(rows, 1 / (sigma * sigma), workspace.Regression);
            return;
        }

        _own.Reset(workspace.Model.FixedCount + 1);
        workspace.Solver.AddRegression(rows, 1 / (sigma * sigma), _own);
        var products = Simd.Scratch(ref _products, _own.Size * _own.Size);
        _own.Finish(products);
        var factor = 1.0;
        for (var power = 0; power < Powers; power++)
        {
            Simd.AddScaled(sums.AsSpan(power * products.Length), factor, products);
            factor *= sigma - workspace.Round.Population.SigmaCentre;
        }
    }
}
