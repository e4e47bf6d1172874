namespace SparseLme.Numerics.Solvers;

/// <summary>
/// Cross-products under the sweep operator (Goodnight, 1979). The first columns have coefficients,
/// the next is the target, and any others follow. With a model's columns swept, their block is −B,
/// beside their means for each other column. The rest is A′V⁻¹A, so what any flip or swap would do
/// can be read off. Only a move that is accepted costs an update.
/// </summary>
internal sealed class SweptMatrix
{
    private double[] _matrix = [];
    private double[] _block = [];
    private int _size;
    private int _target;
    private int _stride;
    private double _slabPrecision;

    /// <summary>t′V⁻¹t.</summary>
    public double Squares => At(_target, _target);

    /// <summary>log(det P · ψ · g^s), as it was loaded.</summary>
    public double LogVolume { get; private set; }

    /// <param name="products">Whole rows, of a <see cref="MatrixProduct.Pad"/>ded length.</param>
    /// <param name="included">
    /// A flag for each column that has a coefficient. The first is the intercept.
    /// </param>
    [MethodImpl(Simd.Hot)]
    public void Load(
        ReadOnlySpan<double> products,
        int size,
        double interceptVariance,
        double slabVariance,
        ReadOnlySpan<bool> included
    )
    {
        _size = size;
        _target = included.Length;
        _stride = MatrixProduct.Pad(size);
        _slabPrecision = 1 / slabVariance;
        products[..(size * _stride)].CopyTo(Simd.Scratch(ref _matrix, _stride * _stride));
        var volume = new LogProduct();
        for (var column = 0; column < included.Length; column++)
        {
            var variance = column == 0 ? interceptVariance : slabVariance;
            At(column, column) = double.MaxNative(At(column, column), 0) + 1 / variance;
            if (included[column])
            {
                volume.Multiply(At(column, column) * variance);
                Sweep(column, entering: true);
            }
        }

        LogVolume = volume.Log;
    }

    [MethodImpl(Simd.Inline)]
    public Span<double> Row(int row) => _matrix.AsSpan(row * _stride, _stride);

    [MethodImpl(Simd.Inline)]
    public ref double At(int row, int column) => ref _matrix[row * _stride + column];

    /// <summary>
    /// A column's precision given the other included ones, and what it explains of the squares.
    /// </summary>
    public (double Pivot, double Explained) Contribution(int column, bool isIncluded)
    {
        var diagonal = Math.Abs(At(column, column));
        var product = At(column, _target);
        return (
            Math.Max(isIncluded ? 1 / diagonal : diagonal, _slabPrecision),
            product * product / diagonal
        );
    }

    /// <summary>
    /// The factor on det P, and the gain in what is explained, from exchanging an included column
    /// with an excluded one.
    /// </summary>
    public (double VolumeRatio, double Gain) Exchange(int first, int second)
    {
        // With the block [a c; c b] and the products [u v], the gain is [u v] times its inverse
        // times [u v]′.
        var a = At(first, first);
        var b = At(second, second);
        var c = At(first, second);
        var u = At(first, _target);
        var v = At(second, _target);
        var determinant = a * b - c * c;
        return (-determinant, (b * u * u - 2 * c * u * v + a * v * v) / determinant);
    }

    /// <summary>
    /// The gains in <see cref="LogVolume"/> and in what is explained from flipping several columns,
    /// by elimination within their block.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public (double LogVolume, double Explained) Flipped(
        ReadOnlySpan<int> columns,
        ReadOnlySpan<bool> included
    )
    {
        // Each column in turn leaves these two, and then its entries against the earlier ones.
        const int PerPivot = 0;
        const int Product = 1;
        const int Entries = 2;
        var width = columns.Length + Entries;
        var block = Simd.Scratch(ref _block, columns.Length * width);
        var volume = new LogProduct();
        var explained = 0.0;
        for (var at = 0; at < columns.Length; at++)
        {
            var source = Row(columns[at]);
            var own = block.Slice(at * width, width);
            var pivot = source[columns[at]];
            var product = source[_target];
            for (var earlier = 0; earlier < at; earlier++)
            {
                var other = block.Slice(earlier * width, width);
                var entry = source[columns[earlier]];
                for (var before = 0; before < earlier; before++)
                {
                    entry -=
                        own[Entries + before]
                        * other[Entries + before]
                        * block[before * width + PerPivot];
                }

                own[Entries + earlier] = entry;
                pivot -= entry * entry * other[PerPivot];
                product -= entry * other[Product] * other[PerPivot];
            }

            var isLeaving = included[columns[at]];
            pivot = isLeaving ? -Math.Abs(pivot) : double.MaxNative(pivot, _slabPrecision);
            own[PerPivot] = 1 / pivot;
            own[Product] = product;
            explained += product * product * own[PerPivot];
            volume.Multiply(isLeaving ? -pivot * _slabPrecision : pivot / _slabPrecision);
        }

        return (volume.Log, explained);
    }

    /// <summary>Brings a column into the model, or takes it out.</summary>
    [MethodImpl(Simd.Hot)]
    public void Sweep(int column, bool entering)
    {
        var pivotRow = Row(column);
        var perPivot =
            1
            / (
                entering && column > 0
                    ? double.MaxNative(pivotRow[column], _slabPrecision)
                    : pivotRow[column]
            );
        var signed = entering ? perPivot : -perPivot;
        for (var row = 0; row < _size; row++)
        {
            if (row != column)
            {
                var entry = pivotRow[row];
                Simd.AddScaled(Row(row), -entry * perPivot, pivotRow);
                At(row, column) = entry * signed;
            }
        }

        Simd.SetScaled(pivotRow, signed, pivotRow);
        pivotRow[column] = -perPivot;
    }

    /// <summary>Draws from N(0, B), once the first so many columns have all been swept.</summary>
    public void DrawNoise(Span<double> noise, RandomStream random)
    {
        var root = Simd.Scratch(ref _block, noise.Length * noise.Length);
        for (var row = 0; row < noise.Length; row++)
        {
            Simd.SetScaled(root[(row * noise.Length)..], -1, Row(row)[..noise.Length]);
        }

        Cholesky.Factor(root, noise.Length);
        Cholesky.Draw(root, noise, random);
    }
}
