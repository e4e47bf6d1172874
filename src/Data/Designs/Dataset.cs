using System.IO.Hashing;
using System.Runtime.InteropServices;
using MemoryPack;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>The rows of one file, ready to be handed to their individuals.</summary>
/// <param name="Individuals">In the ordinal order of their ids.</param>
internal sealed record Dataset(IReadOnlyList<IndividualRows> Individuals, int RowCount)
{
    /// <summary>
    /// Rows to add to a fit, on its own bases, and what its design gains from them.
    /// </summary>
    /// <param name="firstNumber">
    /// The number of the first row, counting on from those that the fit has had.
    /// </param>
    public static (DesignGrowth Growth, Dataset Data) ForUpdate(
        Design design,
        UsedRows rows,
        long firstNumber,
        ICollection<string> warnings
    )
    {
        var growth = DesignGrowth.Of(design, rows.Inputs);
        // A spline gains knots, and a state has no range.
        var bounded = growth.Design.Formula.Variables.Where(variable =>
            variable is not Call { Function: Functions.Spline } && !Functions.IsState(variable)
        );
        if (Novelty.BeyondRange(design, rows.Inputs, margin: 0.1, bounded) is { } beyond)
        {
            warnings.Add(Messages.BeyondRange.With(beyond));
        }

        // Rows that must be learnt again need only their text, for which the old columns will do.
        var observer = growth.KeepsRows
            ? growth.Design
            : growth.Design with
            {
                Bases = design.Bases,
            };
        return (growth, From(observer, rows, firstNumber));
    }

    public static Dataset From(Design design, UsedRows rows, long firstNumber = 0)
    {
        var response = design.ResponseOf(rows.Inputs);
        design.Formula.Cutoff?.Check(
            design.Formula.Response,
            response,
            design.Formula.Cutoff.Bounds(rows.Inputs, design.Bases),
            rows.Inputs.Place
        );
        var all = design.Observe(rows.Inputs, response);
        var columns = rows.Table.Names.SequenceEqual(design.TableNames)
            ? rows.Table.Columns
            : Array.ConvertAll(design.TableNames, name =>
                rows.Table.Matches(name) is [var column] ? rows.Table.Columns[column] : null!
            );
        var individuals = Enumerable
            .Range(0, all.Count)
            .GroupBy(row => rows.Ids[row])
            .OrderBy(group => group.Key, StringComparer.Ordinal)
            .Select(group =>
            {
                var own = group.ToArray();
                return new IndividualRows(
                    group.Key,
                    all.Take(own),
                    Array.ConvertAll(own, row => firstNumber + row),
                    Array.ConvertAll(own, row =>
                        Array.ConvertAll(columns, cells => cells?[row] ?? "")
                    )
                ).Sorted();
            });
        return new([.. individuals], all.Count);
    }

    /// <summary>
    /// A digest of the values that the model sees. Neither row order nor the way the file was saved
    /// changes it. Fits store these digests to recognise the file that they began with, so the
    /// bytes that go into one must never change.
    /// </summary>
    public string Fingerprint(Design design)
    {
        // Working units hide a change of scale or origin, so the units count too.
        var hash = new XxHash128();
        var model = design.Model(new());
        hash.Append(BytesOf(design.Units));
        foreach (var (low, median, high) in design.Bases.Ranges.Values)
        {
            hash.Append(MemoryMarshal.AsBytes([low, median, high]));
        }
        foreach (var (id, rows, _, _) in Individuals)
        {
            hash.Append(MemoryMarshal.AsBytes($"{rows.Count}:{id.Length}:{id}".AsSpan()));
            Array.ForEach([rows.Response, rows.Fixed, rows.Selectable], values =>
                hash.Append(MemoryMarshal.AsBytes(values.AsSpan()))
            );
            for (var factor = 0; factor < design.GroupLevels.Length; factor++)
            {
                for (var row = 0; row < rows.Count; row++)
                {
                    var level = model.Shared.Factors[factor].LevelOf(rows.SelectableRow(row));
                    hash.Append(MemoryMarshal.AsBytes(design.GroupLevels[factor][level].AsSpan()));
                }
            }
        }

        return Convert.ToHexString(hash.GetCurrentHash());
    }

    private static byte[] BytesOf(Standardisation units)
    {
        const byte Fields = 4;
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        writer.Write(Fields);
        writer.Write(units.ResponseCentre);
        writer.Write(units.ResponseScale);
        WriteArray(units.Centres);
        writer.Write(units.Mixing.Length);
        Array.ForEach(units.Mixing, WriteArray);
        return stream.ToArray();

        void WriteArray(double[] values)
        {
            writer.Write(values.Length);
            Array.ForEach(values, writer.Write);
        }
    }
}

/// <summary>One individual's rows: as the model sees them, and as the file had them.</summary>
/// <param name="Numbers">
/// Each row's place in the order of input, across all the files of a fit.
/// </param>
/// <param name="Cells">Each row's text, under <see cref="Design.TableNames"/>.</param>
[MemoryPackable]
internal sealed partial record IndividualRows(
    string Id,
    Observations Observations,
    long[] Numbers,
    string[][] Cells
)
{
    public IndividualRows Append(IndividualRows more) =>
        new IndividualRows(
            Id,
            Observations.Append(more.Observations),
            [.. Numbers, .. more.Numbers],
            [.. Cells, .. more.Cells]
        ).Sorted();

    public IndividualRows Sorted() => Take(Observations.CanonicalOrder());

    public IndividualRows Without(IReadOnlySet<long> numbers) =>
        Take([
            .. Enumerable.Range(0, Numbers.Length).Where(row => !numbers.Contains(Numbers[row])),
        ]);

    public IndividualRows Take(int[] rows) =>
        new(
            Id,
            Observations.Take(rows),
            Array.ConvertAll(rows, row => Numbers[row]),
            Array.ConvertAll(rows, row => Cells[row])
        );
}
