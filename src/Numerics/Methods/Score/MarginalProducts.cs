using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Model;
using SparseLme.Numerics.Solvers;

namespace SparseLme.Numerics.Methods.Score;

/// <summary>
/// A′V⁻¹A, where V is the covariance of the rows given γ and the latents. The columns of A are the
/// slopes', those of Z, the residual y, the error's mean m given d, and any that the round
/// regresses on. Its entries are the smoother's N and r.
/// </summary>
internal sealed class MarginalProducts(SystemMatrices system)
{
    private double[] _design = [];
    private double[] _weighted = [];
    private double[] _products = [];
    private double[] _direction = [];
    private double _perScale;
    private int _intercept;
    private int _residual;
    private int _size;
    private int _width;

    [MethodImpl(Simd.Hot)]
    public void Load(
        Individual individual,
        SampledRow[] rows,
        ScoreModel model,
        Workspace workspace
    )
    {
        var design = LoadDesign(individual, rows, model.Law, workspace);
        IncludedPosterior.Weigh(
            design,
            rows,
            model.Law.Inflation,
            Simd.Scratch(ref _weighted, design.Length)
        );
        var products = Simd.Zeros(ref _products, _width * _width);
        MatrixProduct.AddLower(_weighted, design, _width, rows.Length, products);
        MatrixProduct.Mirror(products, _size, _width);
        for (var source = 0; source < model.Covariance.Size; source++)
        {
            AddEffects(source, model.Covariance);
        }

        var included = system.Included;
        for (var column = 1; column < included.Length; column++)
        {
            if (included[column])
            {
                AddVariance(_intercept + column, model.Chi.SlabVariance);
            }
        }
    }

    [MethodImpl(Simd.Hot)]
    public void VisitColumns<TVisitor>(double perScale, ref TVisitor visitor)
        where TVisitor : struct, ISiteVisitor, allows ref struct
    {
        _perScale = perScale;
        for (var at = _intercept + 1; at < _residual; at++)
        {
            var change = visitor.VisitColumn(
                at - _intercept,
                Vector256.CreateScalar(PullAt(at)),
                Row(at)[at]
            );
            if (TVisitor.Redraws && change != 0)
            {
                AddVariance(at, change);
            }
        }
    }

    /// <inheritdoc cref="ISiteSolver.Pull"/>
    public double Pull(int effect) => PullAt(PlaceOf(effect));

    /// <inheritdoc cref="ISiteSolver.Precision"/>
    public double Precision(int effect, int other) => Row(PlaceOf(effect))[PlaceOf(other)];

    /// <inheritdoc cref="ISiteSolver.AddRegression"/>
    [MethodImpl(Simd.Hot)]
    public void AddRegression(double scale, CrossProducts total)
    {
        var first = _residual + 2;
        var count = total.Size - 1;
        var weight = 1 / (scale * scale);
        for (var column = 0; column < count; column++)
        {
            total.AddToRow(column, weight, Row(first + column).Slice(first, count));
        }

        // The target is y − σm.
        var target = Simd.Scratch(ref _direction, _width + 1);
        Simd.SetScaled(target, 1, Row(_residual));
        Simd.AddScaled(target, -scale, Row(_residual + 1));
        target[first + count] = target[_residual] - scale * target[_residual + 1];
        total.AddToRow(count, weight, target.Slice(first, count + 1));
    }

    private Span<double> Row(int at) => _products.AsSpan(at * _width, _width);

    private int PlaceOf(int effect) => effect == 0 ? _intercept : effect - 1;

    private double PullAt(int at) => _perScale * Row(at)[_residual] - Row(at)[_residual + 1];

    [MethodImpl(Simd.Hot)]
    private Span<double> LoadDesign(
        Individual individual,
        SampledRow[] rows,
        ErrorLaw law,
        Workspace workspace
    )
    {
        var design = individual.Design;
        var regressors = workspace.Round is ScoreRound { Regresses: true }
            ? workspace.Regression.Size - 1
            : 0;
        var slots = individual.SlotsIn(workspace.Levels);
        var intercept = _intercept = design.StateSpace?.SlopeCount ?? 0;
        var residual = _residual = intercept + design.Size;
        var width = _width = MatrixProduct.Pad(_size = residual + 2 + regressors);
        var values = Simd.Scratch(ref _design, rows.Length * width);
        foreach (ref var site in system.Sites)
        {
            if (site.Row == TimeStep.Centre)
            {
                continue;
            }

            var row = site.Row;
            var perRowScale = site.PerRowScale;
            var own = values.Slice(row * width, width);
            Simd.SetScaled(
                own,
                perRowScale,
                intercept == 0 ? [] : design.StateSpace!.SlopeRow(row)
            );
            Simd.SetScaled(own[intercept..], perRowScale, design.DenseRow(row));
            own[residual] = rows[row].Residual * perRowScale;
            own[residual + 1] = law.MeanGiven(rows[row].HalfNormal) + site.Lean;
            if (regressors > 0)
            {
                FixedRegression.WriteRow(
                    design,
                    slots,
                    site,
                    workspace,
                    own.Slice(residual + 2, regressors)
                );
            }
        }

        return values;
    }

    /// <summary>
    /// Adds to V the part of the effects' covariance that one column of its Cholesky factor makes.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddEffects(int source, EffectCovariance covariance)
    {
        var direction = Simd.Zeros(ref _direction, _width);
        for (var effect = source; effect < covariance.Size; effect++)
        {
            Simd.AddScaled(direction, covariance.Root(effect)[source], Row(PlaceOf(effect)));
        }

        var precision = 0.0;
        for (var effect = source; effect < covariance.Size; effect++)
        {
            precision += covariance.Root(effect)[source] * direction[PlaceOf(effect)];
        }

        Subtract(1 / (1 + precision), direction);
    }

    /// <summary>
    /// Changes the prior variance of one column's coefficient. Its own row is scaled, since a
    /// difference would lose its digits.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void AddVariance(int at, double change)
    {
        var direction = Simd.Scratch(ref _direction, _width);
        Simd.SetScaled(direction, 1, Row(at));
        var share = 1 / double.MaxNative(1 + change * direction[at], ColumnCavity.LeastShare);
        Subtract(change * share, direction);
        Simd.SetScaled(Row(at), share, direction);
        for (var other = 0; other < _size; other++)
        {
            _products[other * _width + at] = share * direction[other];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Subtract(double weight, ReadOnlySpan<double> direction)
    {
        for (var row = 0; row < _size; row++)
        {
            Simd.AddScaled(Row(row), -weight * direction[row], direction);
        }
    }
}
