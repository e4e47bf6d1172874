namespace SparseLme.Storage;

[MemoryPackable]
internal sealed partial record AccountV3(string[]? Findings, AbsenceV3[] Absences, string[] Files)
{
    public static AccountV3 From(RowAccount account) =>
        new(
            account.Findings,
            Array.ConvertAll(account.Absences, one => new AbsenceV3(
                one.Owner,
                one.Rows,
                one.MissingCounts,
                one.Repeats
            )),
            account.Files
        );

    public RowAccount Restore() =>
        new(
            Findings,
            Array.ConvertAll(Absences, one => new Absence(
                one.Owner,
                one.Rows,
                one.MissingCounts,
                one.Repeats
            )),
            Files
        );
}

/// <param name="Repeats">From version 4 of the record.</param>
[MemoryPackable]
internal sealed partial record AbsenceV3(
    string Owner,
    int Rows,
    Dictionary<string, int> MissingCounts,
    int Repeats = 0
);
