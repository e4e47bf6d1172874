using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// The weighted regression of one individual's targets on Z. <c>included</c> has a flag for each
/// column of Z, and the intercept's is always set. Each call works on the individual that was last
/// loaded.
/// </summary>
internal interface ICoefficientSolver
{
    /// <summary>Prepares the two calls below, and returns u'm.</summary>
    double Factor(ReadOnlySpan<bool> included);

    /// <summary>Adds weight·[X t]'V[X t], where V = W − WZBZ'W.</summary>
    void AddRegression(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        double weight,
        CrossProducts total
    );

    /// <summary>Draws β from N(m, σ²B), and sets each row's error.</summary>
    void Draw(
        IndividualDesign design,
        double sigma,
        Span<double> coefficients,
        Span<SampledRow> rows,
        ref RandomStream random
    );
}

/// <summary>
/// A solver for the intercept and the selectable columns alone, which can also move γ.
/// </summary>
internal interface ISelectingSolver : ICoefficientSolver
{
    /// <param name="onlyThese">
    /// The only columns that later calls will include, or empty for any.
    /// </param>
    void Load(
        IndividualDesign design,
        ReadOnlySpan<SampledRow> rows,
        Population population,
        ReadOnlySpan<bool> onlyThese
    );

    /// <summary>Metropolis moves on γ given σ, with β integrated out.</summary>
    /// <returns>u'm of the model that they end with.</returns>
    double UpdateInclusion(Span<bool> included, ref InclusionOdds odds, ref RandomStream random);

    /// <summary>The same moves in the opposite order.</summary>
    void UpdateInclusionBackwards(
        Span<bool> included,
        ref InclusionOdds odds,
        ref RandomStream random
    );
}
