namespace SparseLme.Jobs;

/// <summary>
/// Says which row of a fit stands for each row of a table that an update has been given. Rows are
/// named by their <see cref="RowKeys"/>.
/// </summary>
internal static class RowMap
{
    /// <summary>
    /// For each row: its own key if it was taken in, that of an earlier row if the fit had its
    /// equal, and otherwise NaN.
    /// </summary>
    /// <param name="fitted">The keys of the fit's rows after the update.</param>
    public static double[] Of(
        StoredFit fit,
        Table table,
        ReadSettings settings,
        IReadOnlySet<double> fitted
    )
    {
        var own = ((NumberColumn)table.Types![table.Find(RowKeys.Column)]).Values;
        var keys = Array.ConvertAll(own, key => fitted.Contains(key) ? key : double.NaN);
        if (!Array.Exists(keys, double.IsNaN))
        {
            return keys;
        }

        var design = fit.Snapshot.Design;
        var used = UsedRows.Read(
            design.Formula,
            table,
            settings.After(design.ReadSettings),
            fit.Vocabulary,
            []
        );
        var individuals = Dataset.From(design, used).Individuals;
        var members = fit.Find(individuals.Select(rows => rows.Id).ToHashSet());
        var keyOf = RowKeys.Reader(design);
        var isNew = own.ToHashSet();
        var values = new RowValues(design);
        fit.Map([.. individuals.Where(rows => members.ContainsKey(rows.Id))], Match);
        return keys;

        IndividualRows Match(IndividualRows rows)
        {
            int[] open =
            [
                .. Enumerable
                    .Range(0, rows.Numbers.Length)
                    .Where(row => double.IsNaN(keys[SourceOf(rows, row)])),
            ];
            string[][] earlier =
                open.Length == 0
                    ? []
                    :
                    [
                        .. fit.Read(members[rows.Id])
                            .Rows.Cells.Where(cells => !isNew.Contains(keyOf(cells))),
                    ];
            var (wanted, offered) = values.Of(
                Array.ConvertAll(open, row => rows.Cells[row]),
                earlier
            );
            var equals = offered
                .Zip(earlier)
                .GroupBy(row => RowDifference.KeyOf(row.First), row => keyOf(row.Second))
                .ToDictionary(same => same.Key, same => new Queue<double>(same));
            foreach (var (row, rowValues) in open.Zip(wanted))
            {
                if (
                    equals.TryGetValue(RowDifference.KeyOf(rowValues), out var left)
                    && left.TryDequeue(out var key)
                )
                {
                    keys[SourceOf(rows, row)] = key;
                }
            }

            return rows;
        }

        int SourceOf(IndividualRows rows, int row) => used.SourceRows[rows.Numbers[row]];
    }
}
