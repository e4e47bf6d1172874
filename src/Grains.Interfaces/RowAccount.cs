using System.IO.Hashing;
using System.Text;
using MemoryPack;
using SparseLme.Data;

namespace SparseLme.Grains;

/// <summary>
/// What a fit knows of its rows beyond the rows themselves, in a form that can follow them as they
/// come and go.
/// </summary>
/// <param name="Findings">
/// The warnings that the present rows give cause for, or null until they have been looked at.
/// </param>
/// <param name="Files">
/// The <see cref="RowValues.Digest"/> of each file that has been applied.
/// </param>
[MemoryPackable]
internal sealed partial record RowAccount(string[]? Findings, Absence[] Absences, string[] Files)
{
    /// <summary>
    /// Among owners or files: there have been others, of which an earlier format kept no account.
    /// </summary>
    public const string Unknown = "*";

    // The coordinator's record is written at every checkpoint, so any more individuals' incomplete
    // rows are counted together.
    private const int MostOwners = 10_000;
    private const string Nobody = "";

    [MemoryPackIgnore]
    public int Dropped => Absences.Sum(absence => absence.Rows);

    /// <summary>How many rows were left out as <see cref="RepeatedRows"/>.</summary>
    [MemoryPackIgnore]
    public int Repeats => Absences.Sum(absence => absence.Repeats);

    [MemoryPackIgnore]
    public Dictionary<string, int> MissingCounts =>
        Total(Absences.SelectMany(absence => absence.MissingCounts));

    /// <summary>That of a fit from a format that had none.</summary>
    public static RowAccount Inherited(
        int dropped,
        Dictionary<string, int> missing,
        bool mayHaveLostIndividuals
    ) =>
        new(
            null,
            [
                new(Nobody, dropped, missing),
                .. mayHaveLostIndividuals ? [new(Unknown, 0, [])] : Array.Empty<Absence>(),
            ],
            [Unknown]
        );

    public static string Digest(string id) =>
        Convert.ToHexString(XxHash128.Hash(Encoding.UTF8.GetBytes(id)));

    /// <summary>
    /// Whether the fit has been given rows of an individual that it does not hold.
    /// </summary>
    public bool Remembers(string id) =>
        Digest(id) is var owner && Array.Exists(Absences, absence => absence.Owner == owner);

    /// <summary>With a file's incomplete and repeated rows.</summary>
    public RowAccount With(UsedRows rows) => With(rows.Incomplete, rows.Repeats);

    /// <param name="repeats">The id of each row that was left out as a repeat.</param>
    public RowAccount With((string? Id, string[] Lacking)[] incomplete, IEnumerable<string> repeats)
    {
        var owners = Absences.Select(absence => absence.Owner).ToHashSet();
        return Merged([
            .. incomplete.Select(row => new Absence(
                OwnerOf(row.Id),
                1,
                row.Lacking.ToDictionary(name => name, _ => 1)
            )),
            .. repeats.Select(id => new Absence(OwnerOf(id), 0, [], Repeats: 1)),
        ]);

        string OwnerOf(string? id) =>
            id is not null
            && Digest(id) is var owner
            && (owners.Contains(owner) || (owners.Count < MostOwners && owners.Add(owner)))
                ? owner
                : Nobody;
    }

    /// <summary>
    /// Remembers individuals who have left with no erasure, so that one can still be asked for.
    /// </summary>
    public RowAccount WithDeparted(IEnumerable<string> ids) =>
        Merged(ids.Select(id => new Absence(Digest(id), 0, [])));

    /// <summary>
    /// Without the count of some individuals' incomplete and repeated rows, or with null of
    /// anyone's.
    /// </summary>
    public RowAccount Uncounted(IEnumerable<string>? ids)
    {
        var owners = ids?.Select(Digest).ToHashSet();
        return this with
        {
            Absences = Array.ConvertAll(Absences, absence =>
                owners?.Contains(absence.Owner) == false ? absence : new(absence.Owner, 0, [])
            ),
        };
    }

    public RowAccount Forgetting(IEnumerable<string> ids) =>
        this with
        {
            Absences = [.. Absences.ExceptBy(ids.Select(Digest), absence => absence.Owner)],
        };

    private static Dictionary<string, int> Total(IEnumerable<KeyValuePair<string, int>> counts) =>
        counts.AggregateBy(pair => pair.Key, 0, (total, pair) => total + pair.Value).ToDictionary();

    private RowAccount Merged(IEnumerable<Absence> more) =>
        this with
        {
            Absences =
            [
                .. Absences
                    .Concat(more)
                    .GroupBy(absence => absence.Owner)
                    .Select(own => new Absence(
                        own.Key,
                        own.Sum(absence => absence.Rows),
                        Total(own.SelectMany(absence => absence.MissingCounts)),
                        own.Sum(absence => absence.Repeats)
                    )),
            ],
        };
}

/// <summary>
/// One individual's rows that were dropped for missing values, or as repeats. There are none for
/// someone who has only left.
/// </summary>
/// <param name="Owner">A digest of the id.</param>
[MemoryPackable]
internal sealed partial record Absence(
    string Owner,
    int Rows,
    Dictionary<string, int> MissingCounts,
    int Repeats = 0
);
