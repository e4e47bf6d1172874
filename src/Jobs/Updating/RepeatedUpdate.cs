namespace SparseLme.Jobs;

/// <summary>
/// The <see cref="RepeatedRows"/> among a fit's rows once some have joined, judged as a new fit of
/// them all would judge.
/// </summary>
/// <param name="Rows">Those to leave out, by their numbers.</param>
internal sealed record RepeatedUpdate((string Id, long Number)[] Rows)
{
    /// <param name="design">With whatever it gains from the new rows.</param>
    /// <param name="leftOutBefore">
    /// How many repeats the fit has left out already, of the individuals whose rows stay.
    /// </param>
    public static RepeatedUpdate Of(
        StoredFit stored,
        Design design,
        RowDifference difference,
        int leftOutBefore
    )
    {
        var choice = ModelChoice.Of(design, stored.Snapshot.Settings);
        if (!RepeatedRows.AreSought(choice) || difference.Uploads.Count == 0)
        {
            return new([]);
        }

        // Most updates bring no tie, which is seen without reading anyone else.
        var (ofTouched, touched) = Look(difference.ResultOfTouched(stored));
        if (ofTouched.Ties.SelectMany(tie => tie).All(row => IsFitted(touched[row].Number)))
        {
            return new([]);
        }

        var (ofAll, rows) = Look(difference.Result(stored));
        var repeats = ofAll.Repeats(leftOutBefore, row => IsFitted(rows[row].Number));
        return new(Array.ConvertAll(repeats, row => rows[row]));

        bool IsFitted(long number) => number < stored.Snapshot.Ledger.NextRowNumber;

        (RepeatedRows Repeats, (string Id, long Number)[] Rows) Look(
            IEnumerable<IndividualRows> individuals
        )
        {
            List<IndividualRows> all = [.. individuals];
            var table = StoredCells.Table(design, [.. all.SelectMany(own => own.Cells)]);
            var used = UsedRows.Read(
                design.Formula,
                table,
                ReadSettings.Stored,
                Vocabulary.OfOwnRows(design),
                []
            );
            return (
                new(choice, used),
                [.. all.SelectMany(own => own.Numbers, (own, number) => (own.Id, number))]
            );
        }
    }

    /// <summary>Some new rows without the repeats.</summary>
    public Dataset Without(Dataset data)
    {
        var numbers = Rows.Select(row => row.Number).ToHashSet();
        return data with
        {
            Individuals =
            [
                .. data
                    .Individuals.Select(own => own.Without(numbers))
                    .Where(own => own.Numbers.Length > 0),
            ],
        };
    }
}
