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
                var sent = 0L;
                foreach (
                    var part in Enumerable
                        .Range(0, rows.Numbers.Length)
                        .GroupBy(row => (sent += BytesOf(rows, row)) / BytesPerBatch)
                )
                {
                    yield return new([rows.Take([.. part])], [], Continues: part.First() > 0);
                }

                continue;
            }

            batch.Add(rows);
            if ((bytes += own) >= BytesPerBatch)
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

    private static long BytesOf(IndividualRows rows, int row) =>
        sizeof(double)
            * (rows.Observations.FixedRow(row).Length + rows.Observations.SelectableRow(row).Length)
        + rows.Cells[row].Sum(cell => sizeof(long) + 2L * cell.Length);
}
