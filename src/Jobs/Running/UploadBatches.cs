namespace SparseLme.Jobs;

/// <summary>
/// Parts a job's rows into messages that stay well within Orleans' limit of 100 MB.
/// </summary>
internal static class UploadBatches
{
    private const long BytesPerBatch = 16 << 20;

    /// <summary>
    /// The removals first, and then whole individuals. One that is too large for a batch goes by
    /// itself, in parts.
    /// </summary>
    public static IEnumerable<RowChanges> Of(RowChanges changes)
    {
        yield return new([], changes.Removed);
        var batch = new List<IndividualRows>();
        var bytes = 0L;
        foreach (var rows in changes.Added)
        {
            var own = Enumerable.Range(0, rows.Numbers.Length).Sum(row => BytesOf(rows, row));
            if (own > BytesPerBatch)
            {
                foreach (var part in PartsOf(rows))
                {
                    yield return new([rows.Take(part)], [], Continues: part[0] > 0);
                }

                continue;
            }

            batch.Add(rows);
            bytes += own;
            if (bytes >= BytesPerBatch)
            {
                yield return new([.. batch], []);
                batch = [];
                bytes = 0;
            }
        }

        if (batch.Count > 0)
        {
            yield return new([.. batch], []);
        }
    }

    private static IEnumerable<int[]> PartsOf(IndividualRows rows)
    {
        var batchOf = new long[rows.Numbers.Length];
        var bytes = 0L;
        for (var row = 0; row < batchOf.Length; row++)
        {
            bytes += BytesOf(rows, row);
            batchOf[row] = bytes / BytesPerBatch;
        }

        return Enumerable
            .Range(0, batchOf.Length)
            .GroupBy(row => batchOf[row])
            .Select(part => part.ToArray());
    }

    private static long BytesOf(IndividualRows rows, int row) =>
        sizeof(double)
            * (rows.Observations.FixedRow(row).Length + rows.Observations.SelectableRow(row).Length)
        + rows.Cells[row].Sum(cell => sizeof(long) + 2L * cell.Length);
}
