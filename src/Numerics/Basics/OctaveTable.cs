namespace SparseLme.Numerics.Basics;

/// <summary>
/// Cubic interpolation over the whole line, on cells that double in width with each octave of 1 +
/// |x|. The bits of that number give the cell, so a lookup needs no logarithm.
/// </summary>
/// <param name="origin">Where the cells are finest.</param>
internal sealed class OctaveTable(double scale, double origin)
{
    public const int Count = 2 * Half + 1;

    private const int CellBits = 3;
    private const int Octaves = 15;
    private const int Half = Octaves << CellBits;
    private const int FractionBits = 52 - CellBits;
    private const long BitsOfOne = 0x3FF0000000000000;

    private static readonly double[] Positions = Arrays.Of(Count, node => Position(node - Half));

    private readonly Cell[] _cells = new Cell[Count - 1];

    public double NodeAt(int node) => origin + Positions[node] / scale;

    public void Fill(double[] values, double[] slopes)
    {
        for (var cell = 0; cell < _cells.Length; cell++)
        {
            var width = NodeAt(cell + 1) - NodeAt(cell);
            var rise = (values[cell + 1] - values[cell]) / width;
            _cells[cell] = new(
                NodeAt(cell),
                values[cell],
                slopes[cell],
                (3 * rise - 2 * slopes[cell] - slopes[cell + 1]) / width,
                (slopes[cell] + slopes[cell + 1] - 2 * rise) / (width * width)
            );
        }
    }

    /// <summary>Beyond the last nodes the function is taken as constant.</summary>
    [MethodImpl(Simd.Inline)]
    public double At(double x) => WithSlopesAt(x).Value;

    [MethodImpl(Simd.Inline)]
    public (double Value, double Slope, double Curvature) WithSlopesAt(double x)
    {
        var distance = x - origin;
        var steps =
            (BitConverter.DoubleToInt64Bits(1 + Math.Abs(distance * scale)) - BitsOfOne)
            >> FractionBits;
        if ((ulong)steps >= Half)
        {
            steps = Half - 1;
            x = NodeAt(distance < 0 ? 0 : Count - 1);
        }

        ref readonly var cell = ref _cells[
            Half + (int)(steps ^ (BitConverter.DoubleToInt64Bits(distance) >> 63))
        ];
        var t = x - cell.Start;
        return (
            cell.Value + t * (cell.Slope + t * (cell.Square + t * cell.Cube)),
            cell.Slope + t * (2 * cell.Square + 3 * t * cell.Cube),
            2 * cell.Square + 6 * t * cell.Cube
        );
    }

    private static double Position(long steps) =>
        Math.Sign(steps)
        * (BitConverter.Int64BitsToDouble(BitsOfOne + (Math.Abs(steps) << FractionBits)) - 1);

    private readonly record struct Cell(
        double Start,
        double Value,
        double Slope,
        double Square,
        double Cube
    );
}
