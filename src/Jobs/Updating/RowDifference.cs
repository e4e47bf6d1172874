namespace SparseLme.Jobs;

/// <summary>How a file changes the rows of a fit.</summary>
internal sealed class RowDifference
{
    private readonly RowValues _values;

    private RowDifference(Design design) => _values = new(design);

    /// <summary>
    /// The rows to hand over: more for some individuals, and all for those who are also in
    /// <see cref="Removed"/>.
    /// </summary>
    public List<IndividualRows> Uploads { get; } = [];

    public List<string> Removed { get; } = [];

    /// <summary>Those rows that the fit has not seen, corrections included.</summary>
    public List<IndividualRows> Unseen { get; } = [];

    /// <summary>The fit's individuals whose rows change.</summary>
    public List<Member> Touched { get; } = [];

    public List<string> NewIds { get; } = [];

    public int Added { get; private set; }

    public int Corrected { get; private set; }

    public int Dropped { get; private set; }

    /// <summary>How many of the file's rows equal one that the fit has.</summary>
    public int Repeats { get; private set; }

    /// <summary>The individuals who are left with no rows.</summary>
    public List<string> Gone { get; } = [];

    /// <summary>Whether any row comes, goes or gets another value.</summary>
    public bool ChangesValues => Added + Corrected + Dropped > 0;

    /// <param name="skipsKnown">
    /// Whether to leave out the rows that the fit has, as it may for a file that it has been given
    /// before.
    /// </param>
    public static RowDifference Appending(StoredFit fit, Dataset data, bool skipsKnown)
    {
        var difference = new RowDifference(fit.Snapshot.Design);
        foreach (var (rows, member, stored) in Pairs(fit, data))
        {
            var (own, known) = difference._values.Of(rows.Cells, stored?.Cells ?? []);
            var lacking = Unmatched(own, known);
            difference.Repeats += own.Length - lacking.Length;
            if (!skipsKnown || lacking.Length > 0)
            {
                difference.Append(skipsKnown ? rows.Take(lacking) : rows, member);
            }
        }

        return difference;
    }

    /// <param name="emptied">Ids that the file names, but with no complete row.</param>
    public static RowDifference Replacing(
        StoredFit fit,
        Dataset data,
        IReadOnlySet<string> emptied
    ) => Comparing(fit, data, fit.Find(emptied).Values, keepsEqualRows: false);

    public static RowDifference Syncing(StoredFit fit, Dataset data) =>
        Comparing(
            fit,
            data,
            fit.Members().ExceptBy(data.Individuals.Select(rows => rows.Id), member => member.Id),
            keepsEqualRows: true
        );

    public static RowDifference Removing(Design design, IEnumerable<Member> members)
    {
        var difference = new RowDifference(design);
        foreach (var member in members.OrderBy(member => member.Id, StringComparer.Ordinal))
        {
            difference.Touched.Add(member);
            difference.Removed.Add(member.Id);
            difference.Dropped += member.Rows;
            difference.Gone.Add(member.Id);
        }

        return difference;
    }

    /// <summary>Equal just for rows whose <see cref="RowValues"/> are.</summary>
    public static string KeyOf(string[] values) => string.Join('\0', values);

    /// <summary>Everyone's rows afterwards.</summary>
    public IEnumerable<IndividualRows> Result(StoredFit fit) =>
        fit.Map([.. fit.Members().ExceptBy(Removed, member => member.Id)], member =>
                fit.Read(member).Rows
            )
            .Concat(Uploads);

    /// <summary>The rows afterwards of those who gain some.</summary>
    public IEnumerable<IndividualRows> ResultOfTouched(StoredFit fit) =>
        Touched
            .ExceptBy(Removed, member => member.Id)
            .Select(member => fit.Read(member).Rows)
            .Concat(Uploads);

    /// <summary>Also drops some rows that the fit has, of individuals who keep others.</summary>
    public void Drop(StoredFit fit, IReadOnlyCollection<(string Id, long Number)> rows)
    {
        var numbers = rows.Select(row => row.Number).ToHashSet();
        foreach (var member in fit.Find(rows.Select(row => row.Id).ToHashSet()).Values)
        {
            var kept = fit.Read(member).Rows.Without(numbers);
            var added = Uploads.Find(upload => upload.Id == member.Id);
            Uploads.RemoveAll(upload => upload.Id == member.Id);
            Uploads.Add(added is null ? kept : kept.Append(added));
            Removed.Add(member.Id);
            if (added is null)
            {
                Touched.Add(member);
            }
        }

        Uploads.Sort((first, second) => string.CompareOrdinal(first.Id, second.Id));
        Dropped += rows.Count;
    }

    /// <summary>The rows that the fit had of those who lose some.</summary>
    public List<string[]> Departed(StoredFit fit) =>
        [
            .. Touched
                .IntersectBy(Removed, member => member.Id)
                .SelectMany(member => fit.Read(member).Rows.Cells),
        ];

    private static (IndividualRows Rows, Member? Member, IndividualRows? Stored)[] Pairs(
        StoredFit fit,
        Dataset data
    )
    {
        var members = fit.Find(data.Individuals.Select(rows => rows.Id).ToHashSet());
        return fit.Map(data.Individuals, rows =>
            members.TryGetValue(rows.Id, out var member)
                ? (rows, member, fit.Read(member).Rows)
                : (rows, (Member?)null, (IndividualRows?)null)
        );
    }

    private static RowDifference Comparing(
        StoredFit fit,
        Dataset data,
        IEnumerable<Member> gone,
        bool keepsEqualRows
    )
    {
        var difference = Removing(fit.Snapshot.Design, gone);
        foreach (var (rows, member, stored) in Pairs(fit, data))
        {
            if (member is null || stored is null)
            {
                difference.Append(rows, null);
            }
            else
            {
                difference.Compare(rows, member, stored, keepsEqualRows);
            }
        }

        return difference;
    }

    private void Append(IndividualRows rows, Member? member)
    {
        Uploads.Add(rows);
        Unseen.Add(rows);
        Added += rows.Numbers.Length;
        if (member is null)
        {
            NewIds.Add(rows.Id);
        }
        else
        {
            Touched.Add(member);
        }
    }

    private void Compare(
        IndividualRows rows,
        Member member,
        IndividualRows stored,
        bool keepsEqualRows
    )
    {
        var (own, known) = _values.Of(rows.Cells, stored.Cells);
        var incoming = Unmatched(own, known);
        var outgoing = Unmatched(known, own);
        if (keepsEqualRows && outgoing.Length == 0)
        {
            if (incoming.Length > 0)
            {
                Append(rows.Take(incoming), member);
            }

            return;
        }

        var corrected = CountCorrections(
            incoming.Select(row => own[row]),
            [.. outgoing.Select(row => known[row])]
        );
        Corrected += corrected;
        Added += incoming.Length - corrected;
        Dropped += outgoing.Length - corrected;
        Touched.Add(member);
        Removed.Add(member.Id);
        Unseen.Add(rows.Take(incoming));
        Uploads.Add(
            keepsEqualRows
                ? stored
                    .Take([.. Enumerable.Range(0, member.Rows).Except(outgoing)])
                    .Append(Unseen[^1])
                : rows
        );
    }

    /// <summary>
    /// A row that differs in a single value from one that has gone is its correction.
    /// </summary>
    private static int CountCorrections(IEnumerable<string[]> incoming, List<string[]> outgoing)
    {
        var count = 0;
        foreach (var values in incoming)
        {
            var old = outgoing.FindIndex(other =>
                other.Zip(values).Count(pair => pair.First != pair.Second) == 1
            );
            if (old >= 0)
            {
                outgoing.RemoveAt(old);
                count++;
            }
        }

        return count;
    }

    /// <summary>The rows of one that are left when equal rows have been paired off.</summary>
    private static int[] Unmatched(string[][] own, string[][] other)
    {
        var counts = other.CountBy(KeyOf).ToDictionary();
        var left = new List<int>();
        foreach (var (row, key) in own.Select(KeyOf).Index())
        {
            if (counts.GetValueOrDefault(key) > 0)
            {
                counts[key]--;
            }
            else
            {
                left.Add(row);
            }
        }

        return [.. left];
    }
}
