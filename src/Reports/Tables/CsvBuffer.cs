using System.Buffers;
using System.Text;

namespace SparseLme.Reports;

/// <summary>
/// Lines as <see cref="Csv"/> writes them, built straight into UTF-8, for the tables that have one
/// for every row.
/// </summary>
internal sealed class CsvBuffer
{
    // The longest round-trip form of a double has 24 characters.
    private const int NumberBytes = 32;

    private readonly ArrayBufferWriter<byte> _bytes = new();

    public ReadOnlySpan<byte> Bytes => _bytes.WrittenSpan;

    public CsvBuffer Text(string text)
    {
        Encoding.UTF8.GetBytes(Csv.Escape(text), _bytes);
        return Put((byte)',');
    }

    /// <summary>Ends the line with these cells.</summary>
    public void End(params ReadOnlySpan<double> numbers)
    {
        for (var at = 0; at < numbers.Length; at++)
        {
            if (
                !double.IsNaN(numbers[at])
                && numbers[at]
                    .TryFormat(
                        _bytes.GetSpan(NumberBytes),
                        out var length,
                        default,
                        CultureInfo.InvariantCulture
                    )
            )
            {
                _bytes.Advance(length);
            }

            Put(at == numbers.Length - 1 ? (byte)'\n' : (byte)',');
        }
    }

    private CsvBuffer Put(byte mark)
    {
        _bytes.GetSpan(1)[0] = mark;
        _bytes.Advance(1);
        return this;
    }
}
