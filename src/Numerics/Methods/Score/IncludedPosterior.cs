using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// The normal posterior of the effects and of the coefficients that γ includes, in coordinates
/// whose prior is standard normal. Each row of its design has their loadings, then the residual y
/// and the error's mean m given d.
/// </summary>
internal sealed class IncludedPosterior(SystemMatrices system)
{
    private int[] _columns = [];
    private double[] _design = [];
    private double[] _weighted = [];
    private double[] _swept = [];
    private double[] _factor = [];
    private double[] _noise = [];
    private double[] _covariance = [];
    private double[] _errors = [];
    private double[] _drawnErrors = [];
    private double[] _carried = [];
    private double _slabDeviation;
    private int _effects;
    private int _count;
    private int _width;

    /// <inheritdoc cref="ISiteSolver.Forms"/>
    public (double Squares, double Products) Forms =>
        (_swept[_count * (_width + 1)], _swept[_count * (_width + 1) + 1]);

    /// <summary>Each row of a design times the precision of its error, kρ.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Weigh(
        ReadOnlySpan<double> design,
        SampledRow[] rows,
        double inflation,
        Span<double> weighted
    )
    {
        var width = design.Length / rows.Length;
        for (var row = 0; row < rows.Length; row++)
        {
            Simd.SetScaled(
                weighted[(row * width)..],
                inflation * rows[row].Precision,
                design.Slice(row * width, width)
            );
        }
    }

    /// <inheritdoc cref="ISiteSolver.Condition"/>
    [MethodImpl(Simd.Hot)]
    public void Condition(
        IndividualDesign design,
        SampledRow[] rows,
        ScoreModel model,
        bool simulates,
        ref RandomStream random
    )
    {
        LoadDesign(design, rows, model);
        var swept = Simd.Zeros(ref _swept, _width * _width);
        MatrixProduct.AddTransposed(_weighted, _width, _design, _width, rows.Length, swept);
        for (var at = 0; at < _count; at++)
        {
            swept[at * (_width + 1)]++;
        }

        var noise = Simd.Zeros(ref _noise, _count);
        if (simulates)
        {
            var factor = Simd.Scratch(ref _factor, _count * _count);
            for (var at = 0; at < _count; at++)
            {
                Simd.SetScaled(factor[(at * _count)..], 1, swept.Slice(at * _width, at + 1));
                noise[at] = random.Normal();
            }

            Cholesky.Factor(factor, _count);
            Cholesky.SolveUpper(factor, _count, noise);
        }

        for (var at = 0; at < _count; at++)
        {
            Sweep(swept, at);
        }
    }

    /// <summary>
    /// Shows the visitor each row's cavity. A change there moves the mean and the covariance along
    /// the cavity's own direction.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void VisitRows<TVisitor>(double perScale, ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        Begin(perScale);
        var count = _count;
        var quads = Quads.For(_width);
        ref var covariance = ref Quads.First(_covariance);
        ref var errors = ref Quads.First(_errors);
        ref var drawnErrors = ref Quads.First(_drawnErrors);
        ref var carried = ref Quads.First(_carried);
        foreach (ref var site in system.Sites)
        {
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            ref var row = ref Quads.First(_design).Plus(site.Row * quads);
            for (var quad = 0; quad < quads; quad++)
            {
                var sum = covariance.Plus(quad) * row.Entry(0);
                for (var at = 1; at < count; at++)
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
                : weight * Quads.Dot(ref drawnErrors, ref row, quads);
            var (nextPull, next) = visitor.VisitRow(
                ref site,
                Vector256.Create(pull, drawnPull, 0, 0),
                weight * rest
            );
            if (TVisitor.Redraws)
            {
                var perRest = 1 / rest;
                var shift = (pull - nextPull) * perRest;
                var change = (weight * rest - next) * perRest * perRest;
                for (var quad = 0; quad < quads; quad++)
                {
                    errors.Plus(quad) = Quads.MultiplyAdd(
                        shift,
                        carried.Plus(quad),
                        errors.Plus(quad)
                    );
                    var scaled = carried.Plus(quad) * change;
                    for (var at = 0; at < count; at++)
                    {
                        ref var entries = ref covariance.Plus(at * quads + quad);
                        entries = Quads.MultiplyAdd(carried.Entry(at), scaled, entries);
                    }
                }
            }
        }
    }

    /// <summary>After a visit.</summary>
    public double DrawnEffect(int effect, EffectCovariance covariance) =>
        -Simd.Dot(covariance.Root(effect), _drawnErrors);

    /// <summary>After a visit. Those that γ leaves out are zero.</summary>
    public void WriteDrawnColumns(Span<double> drawn)
    {
        drawn.Clear();
        for (var at = _effects; at < _count; at++)
        {
            drawn[_columns[at - _effects] - 1] = -_slabDeviation * _drawnErrors[at];
        }
    }

    [MethodImpl(Simd.Hot)]
    private void LoadDesign(IndividualDesign design, SampledRow[] rows, ScoreModel model)
    {
        var covariance = model.Covariance;
        var law = model.Law;
        var selected = Selected();
        var effects = _effects = covariance.Size;
        var count = _count = effects + selected.Length;
        var width = _width = MatrixProduct.Pad(count + 2);
        var values = Simd.Zeros(ref _design, rows.Length * width);
        var deviation = _slabDeviation = Math.Sqrt(model.Chi.SlabVariance);
        var intercept = covariance.Root(0)[0];
        foreach (ref var site in system.Sites)
        {
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            ref var row = ref rows[site.Row];
            var own = values.Slice(site.Row * width, width);
            var source = design.DenseRow(site.Row);
            own[0] = intercept * site.PerRowScale;
            for (var slope = 1; slope < effects; slope++)
            {
                Simd.AddScaled(
                    own,
                    design.StateSpace!.SlopeRow(site.Row)[slope - 1] * site.PerRowScale,
                    covariance.Root(slope)
                );
            }

            for (var at = 0; at < selected.Length; at++)
            {
                own[effects + at] = source[selected[at]] * (deviation * site.PerRowScale);
            }

            own[count] = row.Residual * site.PerRowScale;
            own[count + 1] = law.MeanGiven(row.HalfNormal) + site.Lean;
            site.Precision = law.Inflation * row.Precision;
            site.Noise = 1 / site.Precision;
            site.DrawnNoise = 0;
        }

        Weigh(values, rows, law.Inflation, Simd.Scratch(ref _weighted, values.Length));
    }

    private ReadOnlySpan<int> Selected()
    {
        var included = system.Included;
        var columns = Simd.Scratch(ref _columns, included.Length);
        var count = 0;
        for (var column = 1; column < included.Length; column++)
        {
            columns[count] = column;
            count += included[column] ? 1 : 0;
        }

        return columns[..count];
    }

    /// <summary>
    /// The sweep operator. Once all are swept their block is minus their covariance, beside their
    /// means for y and for m.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Sweep(Span<double> swept, int pivot)
    {
        var own = swept.Slice(pivot * _width, _width);
        var perPivot = 1 / double.MaxNative(own[pivot], 1);
        for (var row = 0; row <= _count; row++)
        {
            if (row != pivot)
            {
                var share = own[row] * perPivot;
                Simd.AddScaled(swept[(row * _width)..], -share, own);
                swept[row * _width + pivot] = share;
            }
        }

        Simd.SetScaled(own, perPivot, own);
        own[pivot] = -perPivot;
    }

    /// <summary>
    /// Sets the weights that turn a row of the design into its error about the mean, and about the
    /// draw.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Begin(double perScale)
    {
        var count = _count;
        var width = _width;
        var covariance = Simd.Scratch(ref _covariance, count * width);
        var errors = Simd.Zeros(ref _errors, width);
        var drawnErrors = Simd.Zeros(ref _drawnErrors, width);
        Simd.Scratch(ref _carried, width);
        Simd.SetScaled(covariance, -1, _swept.AsSpan(0, covariance.Length));
        for (var at = 0; at < count; at++)
        {
            var means = covariance.Slice(at * width + count, 2);
            errors[at] = perScale * means[0] - means[1];
            drawnErrors[at] = errors[at] - _noise[at];
            means[0] = means[1] = 0;
        }

        errors[count] = drawnErrors[count] = perScale;
        errors[count + 1] = drawnErrors[count + 1] = -1;
    }
}
