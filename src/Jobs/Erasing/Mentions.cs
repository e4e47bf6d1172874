using System.Text.RegularExpressions;

namespace SparseLme.Jobs;

/// <summary>Where erased ids stand in other individuals' rows, as an opponent's does. Each gives way to a pseudonym, so that the rows still fit.</summary>
/// <param name="members">Everyone's ids before the erasure.</param>
internal sealed partial class Mentions(Design design, IReadOnlyCollection<string> ids, IReadOnlySet<string> members)
{
    private const string Pseudonym = "erased-";
    private const int LeastDistinctiveLength = 4;

    private const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    private readonly List<(string Id, Regex Pattern)> _wholeIds = [.. ids.Select(id => (id, new Regex($@"\A{InAnyCase(id)}\z", AnyCase)))];

    /// <summary>One for each column that has an id's text, but was taken to mean something else by it.</summary>
    public List<string> Doubts { get; } = [];

    /// <summary>Null if no row mentions any.</summary>
    public Table? Replace(Table table)
    {
        RefuseNamed();
        NoteCaseTwins();
        var own = design.Formula.Group.Parts.OfType<ColumnName>().SelectMany(part => table.Matches(part.Name)).ToList();
        var measured = Formula.ColumnsOf(Measured()).SelectMany(table.Matches).ToHashSet();
        var taken = table.Columns.SelectMany(cells => cells).Where(cell => cell.Contains(Pseudonym, StringComparison.Ordinal)).ToHashSet();
        var free = Enumerable
            .InfiniteSequence(1, 1)
            .Select(number => $"{Pseudonym}{number}")
            .Where(name => !taken.Any(cell => cell.Contains(name, StringComparison.Ordinal)));
        var pseudonyms = ids.Order(StringComparer.Ordinal).Zip(free).ToDictionary();
        var columns = table
            .Columns.Select(
                (cells, column) => own.Contains(column) || measured.Contains(column) ? cells : Replace(table, column, own, pseudonyms)
            )
            .ToArray();
        return columns.SequenceEqual(table.Columns) ? null : table with { Columns = columns };
    }

    /// <summary>An id such as 7 or M may be a lane or a sex in another column.</summary>
    private static bool IsDistinctive(string id) => id.Length >= LeastDistinctiveLength && id.Any(char.IsLetter);

    /// <summary>A pattern for an id in any letter case. Beyond the simple pairs, ß has two capitals, and i and σ have three forms each.</summary>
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

    /// <summary>The erased id that a text is, in any letter case, or null. Someone else's id is theirs, however alike the two are.</summary>
    private string? ErasedIdOf(string text) =>
        ids.Contains(text) ? text
        : members.Contains(text) ? null
        : _wholeIds.Find(id => id.Pattern.IsMatch(text)).Id;

    private void NoteCaseTwins()
    {
        var twins = members.Except(ids).Where(member => _wholeIds.Exists(id => id.Pattern.IsMatch(member))).Select(Wording.Quote).ToList();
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
            .Concat(design.Formula.OtherGroups.Append(design.Formula.Group).SelectMany(group => group.Parts))
            .SelectMany(Inputs.Of)
            .Where(input => input is ColumnName ? design.Bases.Ranges.ContainsKey(input.Text) : Functions.CoreOf(input) is Call);

    private void RefuseNamed()
    {
        var named = design
            .Formula.Variables.SelectMany(variable => variable.SelfAndDescendants())
            .OfType<Quoted>()
            .Select(text => LabelText.Canonical(text.Value));
        if (named.Select(ErasedIdOf).OfType<string>().FirstOrDefault(IsDistinctive) is { } id)
        {
            throw new InputException(
                $"The formula itself names {Wording.Quote(id)}. Make a new fit without that, and delete this one. Nothing was removed."
            );
        }
    }

    /// <returns>The column itself if nothing in it changes.</returns>
    private string[] Replace(Table table, int column, List<int> own, Dictionary<string, string> pseudonyms)
    {
        var cells = table.Columns[column];
        var labels = cells.Distinct().Where(cell => cell != "").ToDictionary(cell => cell, LabelText.Canonical);

        // A column of other people has mostly ids, of many individuals, and never the row's own.
        var shared = labels.Values.Count(members.Contains);
        var holdsIds =
            2 * shared > labels.Count
            && 4 * shared >= members.Count
            && own is [var idColumn]
            && !cells.Zip(table.Columns[idColumn]).Any(row => row.First == row.Second);
        var words = ids.Where(IsDistinctive).OrderByDescending(id => id.Length).Select(InAnyCase).ToList();
        var word = new Regex($@"(?<![\p{{L}}\p{{N}}])(?:{string.Join('|', words)})(?![\p{{L}}\p{{N}}])", AnyCase);
        var replaced = labels
            .Select(pair =>
                (
                    Cell: pair.Key,
                    Label: pair.Value,
                    Text: holdsIds && ErasedIdOf(pair.Value) is { } whole ? pseudonyms[whole]
                    : words.Count == 0 || (members.Contains(pair.Value) && !pseudonyms.ContainsKey(pair.Value)) ? pair.Value
                    : word.Replace(pair.Value, match => ErasedIdOf(match.Value) is { } id ? pseudonyms[id] : match.Value)
                )
            )
            .Where(one => one.Text != one.Label)
            .ToDictionary(one => one.Cell, one => one.Text);
        if (
            labels.FirstOrDefault(pair => pseudonyms.ContainsKey(pair.Value) && !replaced.ContainsKey(pair.Key)).Value is { } left
            && design.Formula.Columns.SelectMany(table.Matches).Contains(column)
        )
        {
            Doubts.Add(
                $"Column {Wording.Quote(table.Names[column])} also has the value {Wording.Quote(left)}, which was left, since it does not seem to hold individuals. If it does, change it and update with --sync."
            );
        }

        return replaced.Count == 0 ? cells : Array.ConvertAll(cells, cell => replaced.GetValueOrDefault(cell, cell));
    }
}
