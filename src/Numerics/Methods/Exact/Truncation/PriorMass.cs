using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Exact;

/// <summary>The normal prior of all an individual's coefficients, given γ.</summary>
/// <param name="Squares">β′Λβ, where Λ/σ² is their precision.</param>
/// <param name="Count">How many there are.</param>
/// <param name="LogVolume">The log determinant of the states' covariance.</param>
internal readonly record struct PriorMass(double Squares, int Count, double LogVolume)
{
    /// <summary>The density of log σ, without its constant.</summary>
    public static double OfSigma(Population chi, double sigma) =>
        -2 * chi.VarianceShape * Math.Log(sigma) - chi.VarianceScale / (sigma * sigma);

    [MethodImpl(Simd.Hot)]
    public static PriorMass Of(IndividualDesign design, SamplerState state, CoefficientPrior prior)
    {
        var selected = state.Coefficients.AsSpan(1);
        var squares = Simd.Dot(selected, selected) / prior.Population.SlabVariance;
        for (var row = 0; row < prior.Covariance.Size; row++)
        {
            for (var column = 0; column < prior.Covariance.Size; column++)
            {
                squares +=
                    prior.Covariance.Precision(row, column)
                    * state.Effect(row)
                    * state.Effect(column);
            }
        }

        var model = design.StateSpace;
        var volume = new LogProduct();
        for (var term = 0; term < model.Terms.Length; term++)
        {
            var last = 0.0;
            for (var node = 0; node < model.Nodes.Length; node++)
            {
                var (decay, fresh) = Step(model, term, node, prior.Population);
                var value = state.Unselected[model.IndexOf(term, node)];
                var shock = value - decay * last;
                squares += shock * shock / fresh;
                volume.Multiply(fresh);
                last = value;
            }
        }

        return new(squares, 1 + state.SelectedCount() + model.Size, volume.Log);
    }

    /// <summary>
    /// A state's transition, with some fresh variance however near the nodes are.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public static (double Decay, double Fresh) Step(
        StateSpaceModel model,
        int term,
        int node,
        Population chi
    )
    {
        const double LeastShare = 1e-14;
        var transition = model.TransitionTo(term, node, chi);
        return (
            transition.Decay,
            Math.Max(transition.Fresh, LeastShare * chi.StateVariances[term])
        );
    }

    /// <summary>Without the determinant.</summary>
    public double LogDensity(double sigma) =>
        -Squares / (2 * sigma * sigma) - Count * Math.Log(sigma);
}
