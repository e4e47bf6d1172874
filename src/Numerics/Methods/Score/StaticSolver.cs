using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// Solves an individual whose states never change: one without ramps or state terms. The rows'
/// cavities then need only the columns that γ selects, and the columns' cavities only the
/// cross-products.
/// </summary>
internal sealed class StaticSolver(SystemMatrices system) : ISiteSolver
{
    private readonly SweptDesign _selected = new(system);
    private readonly SweptDesign _all = new(system);
    private double[] _noise = [];
    private double[] _covariance = [];
    private double[] _carried = [];
    private double[] _drawn = [];

    // The weights that turn a row of the design into its error about the mean, and about the draw.
    private double[] _errors = [];
    private double[] _drawnErrors = [];

    private double _slabDeviation;
    private double _perSigma;

    public (double Squares, double Products) Forms =>
        (_selected.Matrix.Squares, _selected.Matrix.At(_selected.Count, _selected.Count + 1));

    public Span<double> DrawnColumns => Simd.Scratch(ref _drawn, system.Included.Length - 1);

    private int FirstEffect => _all.Count + 2;

    private int Effects => system.FirstColumn - system.Intercept;

    public static bool Serves(IndividualDesign design, ModelSpec model) =>
        design.Live.Length > 0 && design.Places is null && model.Own.States is [];

    public void Condition(bool simulates, RandomStream random)
    {
        _slabDeviation = Math.Sqrt(system.Model.Chi.SlabVariance);
        _selected.Load(null, null);
        var noise = Simd.Zeros(ref _noise, _selected.Count);
        _selected.Matrix.DrawNoise(simulates ? noise : [], random);
    }

    [MethodImpl(Simd.Hot)]
    public void Redraw(
        Individual individual,
        Workspace workspace,
        double perScale,
        ref SiteDraws draws
    )
    {
        VisitRows(perScale, ref draws);
        _all.Load(individual, workspace);
        VisitColumns(ref draws);
    }

    [MethodImpl(Simd.Hot)]
    public void Read(double perScale, ref SiteReadings readings)
    {
        VisitRows(perScale, ref readings);
        var drawn = DrawnColumns;
        for (int column = 0, at = Effects; column < drawn.Length; column++)
        {
            drawn[column] = system.Included[column + 1] ? -_slabDeviation * _drawnErrors[at++] : 0;
        }

        VisitColumns(ref readings);
    }

    public void Part(double perScale, ref NuggetDraws nuggets) => VisitRows(perScale, ref nuggets);

    public double DrawnEffect(int effect, EffectCovariance covariance) =>
        -Simd.Dot(covariance.Root(effect), _drawnErrors);

    public double Pull(int effect) => _all.WithTarget(FirstEffect + effect, _perSigma);

    public double Precision(int effect, int other) =>
        _all.Matrix.At(FirstEffect + effect, FirstEffect + other);

    [MethodImpl(Simd.Hot)]
    public void AddRegression(Individual individual, double scale, Workspace workspace)
    {
        var total = workspace.Regression;
        var first = FirstEffect + Effects;
        var gradient = Simd.Scratch(ref _carried, total.Size - 1);
        for (var column = 0; column < gradient.Length; column++)
        {
            total.AddToRow(
                column,
                1 / (scale * scale),
                _all.Matrix.Row(first + column).Slice(first, gradient.Length)
            );
            gradient[column] = _all.WithTarget(first + column, 1 / scale);
        }

        total.AddToRow(gradient.Length, 1 / scale, gradient);
    }

    /// <summary>
    /// In its scaled units, a selected column has r = m and N = 1 − B. Any other's diagonal is N +
    /// 1.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void VisitColumns<TVisitor>(ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        for (var column = 1; column < system.Included.Length; column++)
        {
            var at = Effects + column - 1;
            var precision = _all.Matrix.At(at, at) + (system.Included[column] ? 1 : -1);
            var pull = _all.WithTarget(at, _perSigma) / _slabDeviation;
            if (
                visitor.VisitColumn(
                    column,
                    Vector256.CreateScalar(pull),
                    precision / (_slabDeviation * _slabDeviation)
                ) != 0
            )
            {
                _all.Matrix.Sweep(at, entering: system.Included[column]);
            }
        }
    }

    /// <summary>
    /// Shows the visitor each row's cavity. A change there moves the mean and the covariance along
    /// the cavity's own direction.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void VisitRows<TVisitor>(double perSigma, ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        Begin(perSigma);
        var count = _selected.Count;
        var quads = Quads.For(_selected.Width);
        ref var covariance = ref Quads.First(_covariance);
        ref var errors = ref Quads.First(_errors);
        ref var carried = ref Quads.First(_carried);
        foreach (ref var site in system.Sites)
        {
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            ref var row = ref Quads.First(_selected.Rows).Plus(site.Row * quads);
            for (var quad = 0; quad < quads; quad++)
            {
                var sum = Quad.Zero;
                for (var at = 0; at < count; at++)
                {
                    sum = Quads.MultiplyAdd(row.Entry(at), covariance.Plus(at * quads + quad), sum);
                }

                carried.Plus(quad) = sum;
            }

            var weight = site.Precision;
            var rest = double.MaxNative(
                1 - weight * Quads.Dot(ref carried, ref row, quads),
                ColumnCavity.LeastShare
            );
            var pull = weight * Quads.Dot(ref errors, ref row, quads);
            var drawnPull = TVisitor.Redraws
                ? 0
                : weight * Quads.Dot(ref Quads.First(_drawnErrors), ref row, quads);
            var (nextPull, next) = visitor.VisitRow(
                ref site,
                Vector256.Create(pull, drawnPull, 0, 0),
                weight * rest
            );
            var perRest = 1 / rest;
            for (var quad = 0; TVisitor.Redraws && quad < quads; quad++)
            {
                errors.Plus(quad) = Quads.MultiplyAdd(
                    (pull - nextPull) * perRest,
                    carried.Plus(quad),
                    errors.Plus(quad)
                );
                var scaled = carried.Plus(quad) * ((weight * rest - next) * perRest * perRest);
                for (var at = 0; at < count; at++)
                {
                    ref var entries = ref covariance.Plus(at * quads + quad);
                    entries = Quads.MultiplyAdd(carried.Entry(at), scaled, entries);
                }
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Begin(double perSigma)
    {
        _perSigma = perSigma;
        var count = _selected.Count;
        var width = _selected.Width;
        var covariance = Simd.Zeros(ref _covariance, count * width);
        var errors = Simd.Zeros(ref _errors, width);
        Simd.Scratch(ref _carried, width);
        for (var at = 0; at < count; at++)
        {
            Simd.SetScaled(covariance[(at * width)..], -1, _selected.Matrix.Row(at)[..count]);
            errors[at] = -_selected.WithTarget(at, perSigma);
        }

        errors[count] = perSigma;
        errors[count + 1] = -1;
        errors.CopyTo(Simd.Scratch(ref _drawnErrors, width));
        Simd.AddScaled(_drawnErrors, -1, _noise.AsSpan(0, count));
    }
}
