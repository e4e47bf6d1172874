namespace SparseLme.Data;

/// <summary>
/// Reads a table's columns as numbers. How they are written is decided for a whole column, and
/// never by a guess.
/// </summary>
/// <param name="witnesses">The columns whose evidence may settle what another leaves open.</param>
internal sealed class NumberColumns(
    Table table,
    ReadSettings settings,
    IReadOnlyCollection<int> witnesses,
    ICollection<string> warnings
)
{
    private const string HowToWrite = "Write numbers as 7.85, and times as 1:07.62 or 2:03:59.";

    // So few whole values with a unit, as 100m and 200m, are the names of categories.
    private const int MaxNamedAmounts = 12;

    private readonly MissingCells _missing = new(settings);
    private readonly Dictionary<int, (string[] Bare, Evidence Evidence)> _columns = [];

    /// <summary>
    /// Whether a column holds numbers, perhaps with stray words, and not labels that here and there
    /// look like numbers.
    /// </summary>
    public bool LooksNumeric(int column)
    {
        var (bare, evidence) = Survey(column);
        if (evidence.Strays == 0 && !IsAnnotated(column))
        {
            return true;
        }

        var rows = Present(column).DistinctBy(row => table.Columns[column][row]).ToList();
        var numbers = rows.FindAll(row => IsNumber(bare[row]));
        var areNames =
            numbers.Count <= MaxNamedAmounts
            && 2 * numbers.Count(row => bare[row] != table.Columns[column][row]) > numbers.Count
            && numbers.TrueForAll(row => bare[row].TrimStart('+').All(char.IsAsciiDigit));
        return !areNames
            && (
                evidence.Readable >= evidence.Strays
                || numbers.Count > Math.Max(rows.Count - numbers.Count, 9)
            );
    }

    /// <summary>
    /// Whether a column's values can stand for its cells as levels. They cannot for the classes 105
    /// and +105, or for 007 and 7.
    /// </summary>
    public bool NamesLevels(int column)
    {
        if (Survey(column).Evidence is not { Strays: 0, IsMixed: false } || IsAnnotated(column))
        {
            return false;
        }

        var mark = DecimalMark(column) ?? '.';
        var positive = Present(column)
            .Select(row => table.Columns[column][row])
            .Distinct()
            .Where(cell => NumberText.Parse(cell, mark) > 0)
            .ToList();
        return positive.DistinctBy(cell => cell[0] == '+').Count() < 2
            && positive
                .Where(cell => cell.All(char.IsAsciiDigit))
                .CountBy(cell => NumberText.Parse(cell, mark))
                .All(value => value.Value == 1);
    }

    public bool IsLogical(int column) =>
        Present(column)
            .All(row =>
                Spellings.Logical(table.Columns[column][row], allowsShort: true) is not null
            );

    /// <summary>With NaN for missing. As in R, TRUE is 1 and FALSE is 0.</summary>
    public double[] Read(int column, string advice = "", bool allowsInfinity = false)
    {
        var cells = table.Columns[column];
        var (bare, evidence) = Survey(column);
        if (evidence.Strays > 0 && IsLogical(column))
        {
            return Array.ConvertAll(cells, cell => _missing.IsValue(cell) ? double.NaN
                : Spellings.Logical(cell, allowsShort: true) == true ? 1
                : 0);
        }

        var mark = DecimalMark(column)
            ?? throw table.Fault(
                column,
                evidence.FirstAmbiguous,
                "which could have decimals or thousands. Say which with --decimal point or --decimal comma."
            );
        var numbers = new double[cells.Length];
        for (var row = 0; row < cells.Length; row++)
        {
            var isMissing = _missing.IsValue(cells[row]);
            var number = isMissing ? double.NaN : NumberText.Parse(bare[row], mark);
            if (isMissing || (double.IsFinite(number) && _missing.IsCode(number)))
            {
                numbers[row] = double.NaN;
            }
            else if (double.IsFinite(number) || (allowsInfinity && double.IsInfinity(number)))
            {
                numbers[row] = number;
            }
            else
            {
                throw Unreadable(column, row, mark, advice);
            }
        }

        CheckAnnotations(column);
        CheckClocks(column, numbers);
        WarnOfDoubts(column, mark);
        return numbers;
    }

    private static bool IsNumber(string cell) =>
        !double.IsNaN(NumberText.Parse(cell, '.')) || !double.IsNaN(NumberText.Parse(cell, ','));

    private IEnumerable<int> Present(int column) =>
        Enumerable
            .Range(0, table.RowCount)
            .Where(row => !_missing.IsValue(table.Columns[column][row]));

    private bool IsAnnotated(int column) =>
        !Survey(column).Bare.AsSpan().SequenceEqual(table.Columns[column]);

    private (string[] Bare, Evidence Evidence) Survey(int column)
    {
        if (!_columns.TryGetValue(column, out var survey))
        {
            var bare = Array.ConvertAll(table.Columns[column], cell => Annotation.Of(cell).Bare);
            var evidence = Evidence.Of(Present(column), row =>
                (NumberText.Parse(bare[row], '.'), NumberText.Parse(bare[row], ','))
            );
            survey = (bare, evidence);
            _columns[column] = survey;
        }

        return survey;
    }

    /// <summary>
    /// Null if nothing settles it. What a fit remembers counts last, where the file would otherwise
    /// be refused.
    /// </summary>
    private char? DecimalMark(int column)
    {
        var (bare, evidence) = Survey(column);
        if (settings.DecimalMark is { } declared && table.Separator is not null)
        {
            return declared;
        }

        if (evidence.Verdict is not null || evidence.FirstAmbiguous < 0)
        {
            return evidence.Verdict == false ? ',' : '.';
        }

        // 1.234 has a decimal point, unless the file comes from where a point groups thousands.
        var hasPoint = bare[evidence.FirstAmbiguous].Contains('.', StringComparison.Ordinal);
        if (hasPoint && table.Separator is null or ',')
        {
            return '.';
        }

        if (Evidence.Consensus(witnesses.Select(other => Survey(other).Evidence)) is { } usesPoint)
        {
            return usesPoint ? '.' : ',';
        }

        return hasPoint && table.Separator != ';'
            ? '.'
            : settings.DecimalMark ?? settings.Fallback?.DecimalMark;
    }

    private InputException Unreadable(int column, int row, char mark, string advice)
    {
        var (bare, evidence) = Survey(column);
        var isInfinite = double.IsInfinity(NumberText.Parse(bare[row], mark));
        if (!isInfinite && IsNumber(bare[row]))
        {
            return table.Fault(
                column,
                row,
                $"but its numbers are read with a decimal {(mark == '.' ? "point" : "comma")}. Write them all one way."
            );
        }

        if (
            bare[row] is ['<' or '>' or '≤' or '≥', .. var limit]
            && IsNumber(limit.TrimStart('=', ' '))
        )
        {
            return table.Fault(
                column,
                row,
                "which looks like a censored result. Write its limit alone there, and in another column left for a value below it, right for one above, "
                    + "and none for the rest. Then name that column after the response, as in y | cens(code) ~ x. Dropping such rows would bias the fit."
            );
        }

        List<string> strays =
        [
            .. Present(column)
                .Where(other => !double.IsFinite(NumberText.Parse(bare[other], mark)))
                .Select(other => table.Columns[column][other]),
        ];
        var remedy = MissingCells.Advice(table.Columns[column][row], strays, evidence.Readable)
            is { } offer
            ? (bare[row].Any(char.IsAsciiDigit) ? $"{HowToWrite} {offer}" : offer)
            : $"{(evidence.Readable == 0 ? "No cell of the column is a number" : $"Nor are {strays.Count - 1:N0} more")}. {HowToWrite}";
        return table.Fault(
            column,
            row,
            $"not a {(isInfinite ? "finite " : "")}number. {remedy}{advice}"
        );
    }

    private void CheckAnnotations(int column)
    {
        var cells = table.Columns[column];
        var rows = IsAnnotated(column)
            ? Present(column).Where(row => Survey(column).Bare[row] != cells[row]).ToList()
            : [];
        var units = rows.Select(row => (Row: row, Annotation.Of(cells[row]).Unit))
            .Where(one => one.Unit != "")
            .DistinctBy(one => one.Unit)
            .ToList();
        if (units is [var first, var second, ..])
        {
            throw table.Fault(
                column,
                second.Row,
                $"but others are in {first.Unit}, such as {Wording.Quote(cells[first.Row])}. Give them all in one unit."
            );
        }

        if (rows is [var example, ..])
        {
            warnings.Add(
                $"Column {Wording.Quote(table.Names[column])} has {Wording.Count(rows.Count, "value")} with a unit or a flag, such as {Wording.Quote(cells[example])} ({table.Place(example)}). Each was read as its number alone, with no correction."
            );
        }
    }

    /// <summary>
    /// A spreadsheet takes 26:33 for hours and minutes, and writes it back as 26:33:00.
    /// </summary>
    private void CheckClocks(int column, double[] numbers)
    {
        const double LeastRatio = 10;
        var cells = table.Columns[column];
        var byColons = Present(column)
            .Where(row => cells[row].Contains(':', StringComparison.Ordinal))
            .ToLookup(row => cells[row].AsSpan().Count(':'));
        if (
            byColons[1].Any()
            && byColons[2].Any()
            && byColons[2].All(row => cells[row].EndsWith(":00", StringComparison.Ordinal))
            && byColons[2].Min(row => numbers[row])
                > LeastRatio * byColons[1].Max(row => numbers[row])
        )
        {
            throw table.Fault(
                column,
                byColons[2].First(),
                $"far from times such as {Wording.Quote(cells[byColons[1].First()])}. A spreadsheet has probably taken minutes for hours. Remove the last :00 from {table.Places(byColons[2])}."
            );
        }
    }

    private void WarnOfDoubts(int column, char mark)
    {
        var (bare, evidence) = Survey(column);
        var name = $"Column {Wording.Quote(table.Names[column])}";
        if (
            evidence is { Verdict: null, FirstAmbiguous: >= 0 and var row }
            && settings.DecimalMark is null
            && !bare[row].Contains(mark, StringComparison.Ordinal)
        )
        {
            warnings.Add(
                $"{name} could have decimals or thousands. {Wording.Quote(bare[row])} ({table.Place(row)}) was read as {NumberText.Format(NumberText.Parse(bare[row], mark))}; if that is wrong, use --decimal {(mark == '.' ? "comma" : "point")}."
            );
        }

        var signed = bare.Where(cell => cell is ['+', >= '1' and <= '9', ..])
            .Select(cell => cell[1..])
            .ToHashSet();
        if (
            signed.Count > 0
            && !Array.Exists(bare, cell => cell is ['-' or '\u2212', _, ..])
            && Array.Find(bare, signed.Contains) is { } twin
        )
        {
            warnings.Add(
                $"{name} has both {twin} and +{twin}, which are one number. If they are classes, use factor()."
            );
        }
    }
}
