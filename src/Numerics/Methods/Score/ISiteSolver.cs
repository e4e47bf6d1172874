using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Integrates one individual's coefficients out, and finds the cavity of each row and selectable
/// column. It works on the sites of a <see cref="SystemMatrices"/>, and in its units. An effect is
/// β₀, which is 0, or a slope.
/// </summary>
internal interface ISiteSolver
{
    /// <summary>y′V⁻¹y and y′V⁻¹m, for the residuals y and the errors' means given d.</summary>
    (double Squares, double Products) Forms { get; }

    /// <summary>
    /// The draw of each selectable coefficient, which <see cref="Read"/> completes.
    /// </summary>
    Span<double> DrawnColumns { get; }

    /// <summary>Conditions on γ and the latents as they stand.</summary>
    /// <param name="simulates">Whether to begin a draw of the coefficients.</param>
    void Condition(bool simulates, RandomStream random);

    /// <param name="perScale">1/σ.</param>
    void Redraw(Individual individual, Workspace workspace, double perScale, ref SiteDraws draws);

    void Read(double perScale, ref SiteReadings readings);

    void Part(double perScale, ref NuggetDraws nuggets);

    /// <summary>After <see cref="Read"/>, the draw of an effect.</summary>
    double DrawnEffect(int effect, EffectCovariance covariance);

    /// <summary>After <see cref="Read"/>, r of an effect.</summary>
    double Pull(int effect);

    /// <summary>After <see cref="Read"/>, N of two effects.</summary>
    double Precision(int effect, int other);

    /// <summary>
    /// Adds the individual's part of a <see cref="Regression"/> on the fixed columns and on each
    /// factor's stretch.
    /// </summary>
    /// <param name="scale">σ.</param>
    void AddRegression(Individual individual, double scale, Workspace workspace);
}
