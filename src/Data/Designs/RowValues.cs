using System.IO.Hashing;
using System.Runtime.InteropServices;

namespace SparseLme.Data;

/// <summary>
/// What a formula uses of stored rows, but for their id, in a form that is the same however they
/// were saved.
/// </summary>
internal sealed class RowValues
{
    // A digest cannot allow for a tolerance, so it takes numbers to about six digits, in steps
    // whose edges no round number is on.
    private const double StepsPerLog = 1e6;
    private const double StepOffset = 1 / Math.PI;

    private readonly (int Index, bool IsNumber)[] _columns;

    public RowValues(Design design)
    {
        var formula = design.Formula;
        var bases = design.Bases;
        var header = StoredCells.Table(design, Array.Empty<string[]>());
        var numbered = formula
            .Variables.Where(variable =>
                variable is Call
                && bases.Levels.GetValueOrDefault(variable.Text)?.All(Factors.IsNumber) == true
            )
            .Select(variable => Functions.CoreOf(variable).Text)
            .Concat(bases.Ranges.Keys)
            .ToHashSet();
        _columns =
        [
            .. formula
                .Columns.Except(formula.Group.Parts.OfType<ColumnName>().Select(part => part.Name))
                .Select(name => (header.Find(name), numbered.Contains(new ColumnName(name).Text))),
        ];
    }

    /// <summary>
    /// The values of two sets of rows, which are equal as text just where they are the same.
    /// </summary>
    public (string[][] First, string[][] Second) Of(string[][] first, string[][] second)
    {
        string[][] rows = [.. first, .. second];
        var columns = Array.ConvertAll(_columns, column =>
        {
            var numbers = Array.ConvertAll(rows, cells => NumberOf(cells, column));
            var same = NumberText.Representatives(numbers.Where(double.IsFinite));
            return rows.Zip(numbers, (cells, number) =>
                    double.IsFinite(number) ? NumberText.Format(same[number]) : cells[column.Index]
                )
                .ToArray();
        });
        string[][] values =
        [
            .. rows.Select((_, row) => Array.ConvertAll(columns, column => column[row])),
        ];
        return (values[..first.Length], values[first.Length..]);
    }

    /// <summary>
    /// By this a fit recognises a file that comes again, whatever it has learnt since. Fits store
    /// it, so the bytes that go into it must never change.
    /// </summary>
    public string Digest(Dataset data)
    {
        var hash = new XxHash128();
        var total = UInt128.Zero;
        foreach (var rows in data.Individuals)
        {
            foreach (var cells in rows.Cells)
            {
                Add(rows.Id);
                foreach (var column in _columns)
                {
                    var number = NumberOf(cells, column);
                    Add(
                        double.IsFinite(number)
                            ? number < 0
                                ? "-"
                                : "+"
                            : cells[column.Index]
                    );
                    var step = double.IsNormal(number)
                        ? (long)Math.Floor(Math.Log(Math.Abs(number)) * StepsPerLog + StepOffset)
                        : long.MinValue;
                    hash.Append(MemoryMarshal.AsBytes([step]));
                }

                total += hash.GetCurrentHashAsUInt128();
                hash.Reset();
            }
        }

        return total.ToString("X32", CultureInfo.InvariantCulture);

        void Add(string text)
        {
            hash.Append(MemoryMarshal.AsBytes([text.Length]));
            hash.Append(MemoryMarshal.AsBytes(text.AsSpan()));
        }
    }

    private static double NumberOf(string[] cells, (int Index, bool IsNumber) column) =>
        column.IsNumber
        && double.TryParse(
            cells[column.Index],
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out var number
        )
            ? number + 0.0
            : double.NaN;
}
