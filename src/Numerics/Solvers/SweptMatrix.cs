using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// [P u] under the sweep operator (Goodnight, 1979). With a model's columns swept, their block is
/// −B, and what any flip or swap would do to the score can be read off. Only a move that is
/// accepted costs an update.
/// </summary>
internal sealed class SweptMatrix
{
    private double[] _matrix = [];
    private double[] _block = [];
    private int _size;
    private int _stride;
    private double _slabPrecision;

    /// <summary>u'm.</summary>
    public double Explained { get; private set; }

    /// <summary>log(det P · ψ · g^s), as it was loaded.</summary>
    public double LogVolume { get; private set; }

    /// <param name="gram">The rows of G, each followed by its element of u.</param>
    public void Load(
        ReadOnlySpan<double> gram,
        int size,
        int stride,
        Population population,
        ReadOnlySpan<bool> included
    )
    {
        _size = size;
        _stride = stride;
        _slabPrecision = 1 / population.SlabVariance;
        Explained = 0;
        gram[..(size * stride)].CopyTo(Simd.Scratch(ref _matrix, size * stride));
        for (var column = 0; column < size; column++)
        {
            At(column, column) += column == 0 ? 1 / population.InterceptVariance : _slabPrecision;
        }

        LogVolume = 0;
        for (var column = 0; column < size; column++)
        {
            if (included[column])
            {
                var variance = column == 0 ? population.InterceptVariance : population.SlabVariance;
                LogVolume += Math.Log(Math.Max(At(column, column) * variance, 1));
                Sweep(column, entering: true);
            }
        }
    }

    /// <summary>
    /// A column's precision given the other included ones, and what it adds to u'm.
    /// </summary>
    public (double Pivot, double Explained) Contribution(int column, bool isIncluded)
    {
        var diagonal = Math.Abs(At(column, column));
        var product = At(column, _size);
        return (
            Math.Max(isIncluded ? 1 / diagonal : diagonal, _slabPrecision),
            product * product / diagonal
        );
    }

    /// <summary>
    /// The factor on det P, and the gain in u'm, from exchanging an included column with an
    /// excluded one.
    /// </summary>
    public (double VolumeRatio, double Gain) Exchange(int first, int second)
    {
        var a = At(first, first);
        var b = At(second, second);
        var cross = At(first, second);
        var u = At(first, _size);
        var v = At(second, _size);
        var determinant = a * b - cross * cross;
        return (-determinant, (b * u * u - 2 * cross * u * v + a * v * v) / determinant);
    }

    /// <summary>
    /// The gains in <see cref="LogVolume"/> and in u'm from flipping several columns, by
    /// elimination within their block.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public (double LogVolume, double Explained) Flipped(
        ReadOnlySpan<int> columns,
        ReadOnlySpan<bool> included
    )
    {
        // Each column in turn leaves its pivot's reciprocal, its element of u, and its entries
        // against the earlier ones.
        var width = columns.Length + 2;
        var block = Simd.Scratch(ref _block, columns.Length * width);
        var logVolume = 0.0;
        var volume = 1.0;
        var explained = 0.0;
        for (var at = 0; at < columns.Length; at++)
        {
            var source = _matrix.AsSpan(columns[at] * _stride, _size + 1);
            var own = block.Slice(at * width, width);
            var pivot = source[columns[at]];
            var product = source[_size];
            for (var earlier = 0; earlier < at; earlier++)
            {
                var other = block.Slice(earlier * width, width);
                var entry = source[columns[earlier]];
                for (var before = 0; before < earlier; before++)
                {
                    entry -= own[before + 2] * other[before + 2] * block[before * width];
                }

                own[earlier + 2] = entry;
                pivot -= entry * entry * other[0];
                product -= entry * other[1] * other[0];
            }

            var isLeaving = included[columns[at]];
            pivot = isLeaving ? -Math.Abs(pivot) : double.MaxNative(pivot, _slabPrecision);
            own[0] = 1 / pivot;
            own[1] = product;
            explained += product * product * own[0];
            volume *= isLeaving ? -pivot * _slabPrecision : pivot / _slabPrecision;
            if (volume is > 1e200 or < 1e-200)
            {
                logVolume = logVolume + Math.Log(volume);
                volume = 1;
            }
        }

        return (logVolume + Math.Log(volume), explained);
    }

    public void Flip(int column, Span<bool> included) =>
        Sweep(column, entering: included[column] = !included[column]);

    private ref double At(int row, int column) => ref _matrix[row * _stride + column];

    [MethodImpl(Simd.Hot)]
    private void Sweep(int column, bool entering)
    {
        var perPivot =
            1
            / (
                entering && column > 0
                    ? Math.Max(At(column, column), _slabPrecision)
                    : At(column, column)
            );
        var signed = entering ? perPivot : -perPivot;
        var pivotRow = _matrix.AsSpan(column * _stride, _stride);
        Explained += pivotRow[_size] * pivotRow[_size] * perPivot;
        for (var row = 0; row < _size; row++)
        {
            if (row != column)
            {
                var entry = pivotRow[row];
                Simd.AddScaled(_matrix.AsSpan(row * _stride), -entry * perPivot, pivotRow);
                At(row, column) = entry * signed;
            }
        }

        Simd.SetScaled(pivotRow, signed, pivotRow);
        pivotRow[column] = -perPivot;
    }
}
