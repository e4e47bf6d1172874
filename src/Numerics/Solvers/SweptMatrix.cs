using SparseLme.Numerics.Basics;
using SparseLme.Numerics.Model;

namespace SparseLme.Numerics.Solvers;

/// <summary>
/// [P u] under the sweep operator (Goodnight, 1979). With a model's columns swept, their block is −B, and what any flip
/// or swap would do to the score can be read off. Only a move that is accepted costs an update.
/// </summary>
internal sealed class SweptMatrix
{
    private double[] _matrix = [];
    private int _size,
        _stride;
    private double _slabPrecision;

    /// <summary>u'm.</summary>
    public double Explained { get; private set; }

    /// <param name="gram">The rows of G, each followed by its element of u.</param>
    public void Load(ReadOnlySpan<double> gram, int size, int stride, Population population, ReadOnlySpan<bool> included)
    {
        (_size, _stride, _slabPrecision, Explained) = (size, stride, 1 / population.SlabVariance, 0);
        gram[..(size * stride)].CopyTo(Simd.Scratch(ref _matrix, size * stride));
        for (var column = 0; column < size; column++)
        {
            At(column, column) += column == 0 ? 1 / population.InterceptVariance : _slabPrecision;
        }

        for (var column = 0; column < size; column++)
        {
            if (included[column])
            {
                Sweep(column, entering: true);
            }
        }
    }

    /// <summary>A column's precision given the other included ones, and what it adds to u'm.</summary>
    public (double Pivot, double Explained) Contribution(int column, bool isIncluded)
    {
        var (diagonal, product) = (Math.Abs(At(column, column)), At(column, _size));
        return (Math.Max(isIncluded ? 1 / diagonal : diagonal, _slabPrecision), product * product / diagonal);
    }

    /// <summary>The factor on det P, and the gain in u'm, from exchanging an included column with an excluded one.</summary>
    public (double VolumeRatio, double Gain) Exchange(int first, int second)
    {
        var (a, b, cross, u, v) = (At(first, first), At(second, second), At(first, second), At(first, _size), At(second, _size));
        var determinant = a * b - cross * cross;
        return (-determinant, (b * u * u - 2 * cross * u * v + a * v * v) / determinant);
    }

    public void Flip(int column, Span<bool> included) => Sweep(column, entering: included[column] = !included[column]);

    private ref double At(int row, int column) => ref _matrix[row * _stride + column];

    [MethodImpl(Simd.Hot)]
    private void Sweep(int column, bool entering)
    {
        var perPivot = 1 / (entering && column > 0 ? Math.Max(At(column, column), _slabPrecision) : At(column, column));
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
