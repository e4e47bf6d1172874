using System.Text.RegularExpressions;

namespace SparseLme.Jobs;

/// <summary>
/// Where erased ids stand in other individuals' rows, as an opponent's does. Each gives way to a
/// pseudonym, so that the rows still fit.
/// </summary>
/// <param name="members">Everyone's ids before the erasure.</param>
internal sealed partial class Mentions(
    Design design,
    IReadOnlyCollection<string> ids,
    IReadOnlySet<string> members
)
{
    private const string Pseudonym = "erased-";
    private const int LeastDistinctiveLength = 4;

    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    private readonly List<(string Id, Regex Pattern)> _wholeIds =
    [
        .. ids.Select(id => (id, new Regex($@"\A{InAnyCase(id)}\z", AnyCase))),
    ];

    private readonly Regex? _word = WordPattern(ids);
    private readonly Dictionary<string, bool> _holdsIds = [];
    private Dictionary<string, string> _pseudonyms = [];

    /// <summary>
    /// One for each column that has an id's text, but was taken to mean something else by it.
    /// </summary>
    public List<string> Doubts { get; } = [];

    /// <summary>
    /// Settles the pseudonyms from the fit's stored rows, and gives those rows with them. Null if
    /// no row mentions any.
    /// </summary>
    public Table? Replace(Table stored)
    {
        RefuseNamed();
        NoteCaseTwins();
        var taken = stored
            .Columns.SelectMany(cells => cells)
            .Where(cell => cell.Contains(Pseudonym, StringComparison.Ordinal))
            .ToHashSet();
        var free = Enumerable
            .InfiniteSequence(1, 1)
            .Select(number => $"{Pseudonym}{number}")
            .Where(name => !taken.Any(cell => cell.Contains(name, StringComparison.Ordinal)));
        _pseudonyms = ids.Order(StringComparer.Ordinal).Zip(free).ToDictionary();
        var columns = Columns(stored);
        NoteDoubts(stored, columns);
        return columns.SequenceEqual(stored.Columns) ? null : stored with { Columns = columns };
    }

    /// <summary>
    /// A table's columns with the same pseudonyms. One in which nothing changes is the table's own
    /// array.
    /// </summary>
    public string[][] Columns(Table table)
    {
        var left = Unsearched(table);
        return
        [
            .. table.Columns.Select(
                (cells, column) =>
                    left.Contains(column) ? cells : Replace(cells, HoldsIds(table, column))
            ),
        ];
    }

    /// <summary>Any text, with a pseudonym for each id that stands in it as a word.</summary>
    public string InText(string text) => Replace([text], holdsIds: false)[0];

    /// <summary>
    /// Contrasts are given level by level, so they must follow a level to its pseudonym.
    /// </summary>
    public Design WithPseudonyms(Design grown)
    {
        var bases = grown.Bases.Copy();
        foreach (var (factor, contrasts) in grown.Bases.Contrasts)
        {
            var holdsIds = _holdsIds.GetValueOrDefault(factor.Trim('`'));
            var levels = grown.Bases.Levels[factor];
            var renamed = levels.Zip(Replace(levels, holdsIds)).ToDictionary();
            bases.Levels[factor] = [.. renamed.Values.Distinct()];
            bases.Contrasts[factor] = contrasts.Renamed(name =>
                renamed.GetValueOrDefault(name, name)
            );
        }

        return grown with
        {
            Bases = bases,
        };
    }

    private static Regex? WordPattern(IEnumerable<string> ids)
    {
        var words = ids.Where(IsDistinctive)
            .OrderByDescending(id => id.Length)
            .Select(InAnyCase)
            .ToList();
        return words.Count == 0
            ? null
            : new(
                $@"(?<![\p{{L}}\p{{N}}])(?:{string.Join('|', words)})(?![\p{{L}}\p{{N}}])",
                AnyCase
            );
    }

    /// <summary>An id such as 7 or M may be a lane or a sex in another column.</summary>
    private static bool IsDistinctive(string id) =>
        id.Length >= LeastDistinctiveLength && id.Any(char.IsLetter);

    /// <summary>
    /// A pattern for an id in any letter case. Beyond the simple pairs, ß has two capitals, and i
    /// and σ have three forms each.
    /// </summary>
    private static string InAnyCase(string id) =>
        CaseForms()
            .Replace(Regex.Escape(id), letter => letter.Value switch
                {
                    "i" or "I" or "ı" or "İ" => "[iIıİ]",
                    "σ" or "ς" or "Σ" => "[σςΣ]",
                    _ => "(?:ß|ẞ|ss)",
                });

    [GeneratedRegex("[iIıİσςΣßẞ]|[sS]{2}")]
    private static partial Regex CaseForms();

    /// <summary>
    /// The erased id that a text is, in any letter case, or null. Someone else's id is theirs,
    /// however alike the two are.
    /// </summary>
    private string? ErasedIdOf(string text) =>
        ids.Contains(text) ? text
        : members.Contains(text) ? null
        : _wholeIds.Find(id => id.Pattern.IsMatch(text)).Id;

    private void NoteCaseTwins()
    {
        var twins = members
            .Except(ids)
            .Where(member => _wholeIds.Exists(id => id.Pattern.IsMatch(member)))
            .Select(Wording.Quote)
            .ToList();
        if (twins.Count > 0)
        {
            Doubts.Add(
                $"The fit still has {Wording.List(twins)}, which differs only in letter case. If that is the same person, remove them too."
            );
        }
    }

    private IEnumerable<Expression> Measured() =>
        design
            .Formula.Variables.Append(design.Formula.Response)
            .Concat(design.Formula.Additions.Expressions)
            .Concat(
                design
                    .Formula.OtherGroups.Append(design.Formula.Group)
                    .SelectMany(group => group.Parts)
            )
            .SelectMany(Inputs.Of)
            .Where(input =>
                input is ColumnName
                    ? design.Bases.Ranges.ContainsKey(input.Text)
                    : Functions.CoreOf(input) is Call
            );

    private void RefuseNamed()
    {
        var parts = design
            .Formula.Variables.SelectMany(variable => variable.SelfAndDescendants())
            .ToList();
        var texts = parts.OfType<Quoted>().Select(text => LabelText.Canonical(text.Value));

        // A front's computed column is named after its expression, which has any such text in
        // quotes.
        var inLabels = parts
            .OfType<ColumnName>()
            .Where(column => column.IsVerbatim)
            .SelectMany(column => column.Name.Split('"').Skip(1));
        var named = texts.Concat(inLabels).Select(ErasedIdOf).OfType<string>();
        if (named.FirstOrDefault(IsDistinctive) is { } id)
        {
            throw new InputException(
                $"The formula itself names {Wording.Quote(id)}. Make a new fit without that, and delete this one. Nothing was removed."
            );
        }
    }

    private List<int> IdColumns(Table table) =>
        [
            .. design
                .Formula.Group.Parts.OfType<ColumnName>()
                .SelectMany(part => table.Matches(part.Name)),
        ];

    /// <summary>The individuals' own ids, measurements and the rows' keys mention nobody.</summary>
    private HashSet<int> Unsearched(Table table) =>
        [
            .. IdColumns(table),
            .. Formula.ColumnsOf(Measured()).Append(RowKeys.Column).SelectMany(table.Matches),
        ];

    /// <summary>
    /// A column of other people has mostly ids, of many individuals, and never the row's own. The
    /// first table to have it decides.
    /// </summary>
    private bool HoldsIds(Table table, int column)
    {
        if (!_holdsIds.TryGetValue(table.Names[column], out var holdsIds))
        {
            var cells = table.Columns[column];
            var labels = cells
                .Distinct()
                .Where(cell => cell != "")
                .Select(LabelText.Canonical)
                .ToList();
            var shared = labels.Count(members.Contains);
            holdsIds =
                2 * shared > labels.Count
                && 4 * shared >= members.Count
                && IdColumns(table) is [var idColumn]
                && !cells.Zip(table.Columns[idColumn]).Any(row => row.First == row.Second);
            _holdsIds[table.Names[column]] = holdsIds;
        }

        return holdsIds;
    }

    /// <returns>The cells themselves if none changes.</returns>
    private string[] Replace(string[] cells, bool holdsIds)
    {
        var replaced = new Dictionary<string, string>();
        foreach (var cell in cells.Distinct())
        {
            var label = LabelText.Canonical(cell);
            var text =
                holdsIds && ErasedIdOf(label) is { } whole
                    ? _pseudonyms[whole]
                    : WithoutWords(label);
            if (text != label)
            {
                replaced[cell] = text;
            }
        }

        return replaced.Count == 0
            ? cells
            : Array.ConvertAll(cells, cell => replaced.GetValueOrDefault(cell, cell));
    }

    private string WithoutWords(string label)
    {
        var isAnothersId = members.Contains(label) && !_pseudonyms.ContainsKey(label);
        return _word is null || isAnothersId
            ? label
            : _word.Replace(label, match =>
                ErasedIdOf(match.Value) is { } id ? _pseudonyms[id] : match.Value
            );
    }

    private void NoteDoubts(Table table, string[][] replaced)
    {
        var searched = design.Formula.Columns.SelectMany(table.Matches).Except(Unsearched(table));
        foreach (var column in searched.Order())
        {
            var labels = replaced[column].Distinct().Select(LabelText.Canonical);
            if (labels.FirstOrDefault(_pseudonyms.ContainsKey) is { } left)
            {
                Doubts.Add(
                    $"Column {Wording.Quote(table.Names[column])} also has the value {Wording.Quote(left)}, which was left, since it does not seem to hold individuals. If it does, change it and update with --sync."
                );
            }
        }
    }
}
