using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>The normal prior of all an individual's coefficients, given γ.</summary>
/// <param name="Squares">β'Λβ, where Λ/σ² is their precision.</param>
/// <param name="Count">How many there are.</param>
internal readonly record struct PriorMass(double Squares, int Count)
{
    public double LogDensity(double sigma) =>
        -Squares / (2 * sigma * sigma) - Count * Math.Log(sigma);

    [MethodImpl(Simd.Hot)]
    public static PriorMass Of(IndividualDesign design, SamplerState state, CoefficientPrior prior)
    {
        var count = 1 + state.Unselected.Length;
        var squares = 0.0;
        foreach (var value in state.Coefficients.AsSpan(1))
        {
            count += value != 0 ? 1 : 0;
            squares += value * value;
        }

        squares /= prior.Population.SlabVariance;
        for (var row = 0; row < prior.Covariance.Size; row++)
        {
            for (var column = 0; column < prior.Covariance.Size; column++)
            {
                squares +=
                    prior.Covariance.Precision(row, column)
                    * Effect(state, row)
                    * Effect(state, column);
            }
        }

        return new(
            squares + OfForm(design, state, prior.Population, withVolume: false).Squares,
            count
        );
    }

    /// <summary>
    /// The form's part of the squares, and the log determinant of its covariance.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public static (double Squares, double LogVolume) OfForm(
        IndividualDesign design,
        SamplerState state,
        Population chi,
        bool withVolume
    )
    {
        var nodes = design.StateSpace?.Nodes ?? [];
        var form = state.Unselected.AsSpan()[^nodes.Length..];
        var squares = 0.0;
        var logVolume = 0.0;
        for (var node = 0; node < nodes.Length; node++)
        {
            var (left, variance) = Step(nodes, node, chi);
            var shock = form[node] - (node == 0 ? 0 : left * form[node - 1]);
            squares += shock * shock / variance;
            logVolume += withVolume ? Math.Log(variance) : 0;
        }

        return (squares, logVolume);
    }

    /// <summary>
    /// The share of the form that is left at a node from the one before, and the variance of what
    /// is new.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (double Left, double Variance) Step(double[] nodes, int node, Population chi)
    {
        const double LeastNew = 1e-14;
        var left = node == 0 ? 0 : Math.Exp((nodes[node - 1] - nodes[node]) / chi.FadingLengths[0]);
        return (left, chi.FadingVariances[0] * Math.Max(1 - left * left, LeastNew));
    }

    private static double Effect(SamplerState state, int effect) =>
        effect == 0 ? state.Coefficients[0] : state.Unselected[effect - 1];
}
