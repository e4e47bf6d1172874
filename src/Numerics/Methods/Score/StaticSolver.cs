using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Solves an individual whose states never change: one without ramps or form. The rows' cavities
/// then need only the columns that γ includes, and the columns' cavities only the cross-products.
/// <see cref="Redraw"/> must come before the rest.
/// </summary>
internal sealed class StaticSolver(SystemMatrices system) : ISiteSolver
{
    private readonly IncludedPosterior _included = new(system);
    private readonly MarginalProducts _products = new(system);
    private double[] _drawn = [];

    public (double Squares, double Products) Forms => _included.Forms;

    public Span<double> DrawnColumns => Simd.Scratch(ref _drawn, system.Included.Length - 1);

    public static bool Serves(IndividualDesign design, ModelSpec model) =>
        design.Live.Length > 0 && design.Places is null && model.Fading is null;

    public void Condition(
        IndividualDesign design,
        SampledRow[] rows,
        ScoreModel model,
        bool simulates,
        ref RandomStream random
    ) => _included.Condition(design, rows, model, simulates, ref random);

    [MethodImpl(Simd.Hot)]
    public void Redraw(
        Individual individual,
        SampledRow[] rows,
        ScoreModel model,
        Workspace workspace,
        double perScale,
        ref SiteDraws draws
    )
    {
        _included.VisitRows(perScale, ref draws);
        _products.Load(individual, rows, model, workspace);
        _products.VisitColumns(perScale, ref draws);
    }

    [MethodImpl(Simd.Hot)]
    public void Read(double perScale, ref SiteReadings readings)
    {
        _included.VisitRows(perScale, ref readings);
        _included.WriteDrawnColumns(DrawnColumns);
        _products.VisitColumns(perScale, ref readings);
    }

    public void Part(double perScale, ref NuggetDraws nuggets) =>
        _included.VisitRows(perScale, ref nuggets);

    public double DrawnEffect(int effect, EffectCovariance covariance) =>
        _included.DrawnEffect(effect, covariance);

    public double Pull(int effect) => _products.Pull(effect);

    public double Precision(int effect, int other) => _products.Precision(effect, other);

    public void AddRegression(Individual individual, double scale, Workspace workspace) =>
        _products.AddRegression(scale, workspace.Regression);
}
