using System.Collections.Frozen;

namespace SparseLme.Data;

/// <summary>
/// The spellings of "missing": the usual ones, and those that the user has declared.
/// </summary>
internal sealed class MissingCells(ReadSettings settings)
{
    private const int FewCells = 3;
    private const int FewSpellings = 10;

    // "Na", "Null" and "None" can be names or levels, so text is missing in fewer spellings than
    // numbers are.
    private static readonly FrozenSet<string> Texts =
    [
        "",
        "NA",
        "N/A",
        "n/a",
        "#N/A",
        "<NA>",
        "NULL",
        "null",
        "NaN",
        "nan",
        @"\N",
    ];

    private static readonly FrozenSet<string> Values = FrozenSet.ToFrozenSet(
        [
            .. Texts,
            "n.a.",
            "None",
            "nil",
            "NaT",
            "missing",
            "-",
            "--",
            "\u2013",
            "\u2014",
            ".",
            "?",
            "#DIV/0!",
            "#VALUE!",
            "#NUM!",
            "#REF!",
            "#NULL!",
        ],
        StringComparer.OrdinalIgnoreCase
    );

    private readonly HashSet<string> _declared = new(
        settings.Missing.Select(text => Spellings.Key(text.Trim())),
        StringComparer.OrdinalIgnoreCase
    );
    private readonly HashSet<double> _codes =
    [
        .. settings.Missing.Select(text => CodeOf(text.Trim())),
    ];

    public bool IsLabel(string cell) =>
        settings.IsStored ? cell == "" : Texts.Contains(cell) || IsDeclared(cell);

    /// <summary>
    /// None of the usual spellings ends in a digit, which spares most cells the search.
    /// </summary>
    public bool IsValue(string cell) =>
        (cell is not [.., >= '0' and <= '9'] && Values.Contains(cell)) || IsDeclared(cell);

    public bool IsDeclared(string cell) =>
        _declared.Count > 0 && _declared.Contains(Spellings.Key(cell));

    /// <summary>Whether a number is one that was declared, however it was written.</summary>
    public bool IsCode(double value) => _codes.Contains(value);

    /// <summary>
    /// Offers --na for a cell that cannot be read, if it is one of a few words among values that
    /// can.
    /// </summary>
    /// <param name="strays">All such cells of its column.</param>
    public static string? Advice(string cell, IReadOnlyCollection<string> strays, int readable) =>
        strays.Count <= Math.Max(readable, FewCells)
        && strays.Distinct().Count() <= FewSpellings
        && (!cell.Any(char.IsAsciiDigit) || strays.Count <= FewCells)
            ? $"Use --na {(cell.Length < 20 && cell.All(char.IsAsciiLetterOrDigit) ? cell : Wording.Quote(cell))} to treat it as missing."
            : null;

    private static double CodeOf(string text)
    {
        var code = NumberText.Parse(text, '.');
        return double.IsNaN(code) ? NumberText.Parse(text, ',') : code;
    }
}
