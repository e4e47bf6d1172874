namespace SparseLme.Data;

/// <summary>
/// Reads each column that a formula uses, once, as numbers, dates or labels. No other column is
/// ever interpreted.
/// </summary>
internal sealed class ColumnReader
{
    private readonly Table _table;
    private readonly Vocabulary? _known;
    private readonly ICollection<string> _warnings;
    private readonly MissingCells _missing;
    private readonly Dictionary<int, string[]> _declared;
    private readonly HashSet<int> _ids;
    private readonly HashSet<int> _groups;
    private readonly HashSet<int> _bounds;
    private readonly HashSet<int> _optional;
    private readonly bool _isStored;
    private readonly Dictionary<int, double[]> _numbers = [];
    private readonly Dictionary<int, double[]> _dates = [];
    private readonly Dictionary<int, string?[]> _labels = [];
    private readonly HashSet<int> _timed = [];

    public ColumnReader(
        Formula formula,
        Table table,
        ReadSettings settings,
        Vocabulary? known,
        ICollection<string> warnings
    )
    {
        _table = table;
        _known = known;
        _warnings = warnings;
        _missing = new(settings);
        _declared = settings
            .DeclaredLevels()
            .SelectMany(pair => table.Matches(pair.Key).Select(column => (column, pair.Value)))
            .DistinctBy(pair => pair.column)
            .ToDictionary();
        foreach (var (column, type) in (table.Types ?? []).Index())
        {
            if (type is FactorColumn factor)
            {
                _declared[column] = factor.Levels;
            }
        }

        _ids = [.. formula.Group.Columns.SelectMany(table.Matches)];
        _groups =
        [
            .. formula
                .OtherGroups.SelectMany(group => group.Parts)
                .OfType<ColumnName>()
                .SelectMany(name => table.Matches(name.Name)),
        ];
        _optional = [.. formula.OptionalColumns.SelectMany(table.Matches)];
        _bounds =
        [
            .. formula.Cutoff?.Bound is ColumnName bound ? table.Matches(bound.Name) : [],
            .. _optional,
        ];
        _isStored = settings.IsStored;
        // These columns show how the file writes its numbers and its dates.
        int[] witnesses =
        [
            .. Formula
                .ColumnsOf([
                    formula.Response,
                    .. formula.Variables.Where(variable => !IsFactorOfColumn(variable)),
                ])
                .SelectMany(table.Matches),
        ];
        AsNumbers = new(table, settings, witnesses, warnings);
        AsDates = new(table, settings, witnesses, warnings);
    }

    public NumberColumns AsNumbers { get; }

    public DateColumns AsDates { get; }

    /// <summary>For each column read so far, which rows lack a value.</summary>
    public IEnumerable<(int Column, Func<int, bool> IsMissing)> Gaps =>
        _numbers
            .Concat(_dates)
            .Where(pair => !_optional.Contains(pair.Key))
            .Select(pair => (pair.Key, (Func<int, bool>)(row => double.IsNaN(pair.Value[row]))))
            .Concat(
                _labels.Select(pair =>
                    (pair.Key, (Func<int, bool>)(row => pair.Value[row] is null))
                )
            );

    /// <summary>The order of a column's levels, if the user has given one.</summary>
    public string[]? DeclaredLevels(int column) => _declared.GetValueOrDefault(column);

    public bool IsReadAsDates(int column) => _dates.ContainsKey(column);

    public bool HoldsNumbers(int column) =>
        _table.Types?[column] switch
        {
            NumberColumn => true,
            DateColumn => false,
            _ => AsNumbers.LooksNumeric(column),
        };

    public bool HoldsDates(int column) =>
        _table.Types?[column] switch
        {
            NumberColumn => false,
            DateColumn => true,
            _ => AsDates.LooksLikeDates(column),
        };

    public double[] Numbers(int column, string advice = "")
    {
        if (!_numbers.TryGetValue(column, out var numbers))
        {
            numbers = _table.Types?[column] is NumberColumn typed
                ? Checked(column, typed.Values)
                : AsNumbers.Read(column, advice, _bounds.Contains(column));
            _numbers[column] = numbers;
        }

        return numbers;
    }

    public double[] Dates(int column)
    {
        if (!_dates.TryGetValue(column, out var days))
        {
            days = _table.Types?[column] is DateColumn typed
                ? typed.DayNumbers(withTimes: false)
                : AsDates.Read(column);
            _dates[column] = days;
        }

        return days;
    }

    /// <summary>As <see cref="Dates"/>, with each time of day as a fraction.</summary>
    public double[] DatesWithTimes(int column)
    {
        _timed.Add(column);
        var days = Dates(column);
        return _table.Types?[column] is DateColumn typed
            ? typed.DayNumbers(withTimes: true)
            :
            [
                .. days.Zip(Moments(column), (day, moment) =>
                    moment is null ? day : day + DateText.ShareOfDay(moment)
                ),
            ];
    }

    /// <summary>A column of dates with their times of day, and with null for missing.</summary>
    public string?[] Moments(int column)
    {
        var cells = _table.Columns[column];
        var days = Dates(column);
        if (_table.Types?[column] is DateColumn)
        {
            return Array.ConvertAll(cells, cell => cell == "" ? null : cell);
        }

        var texts = new Dictionary<string, string?>();
        var moments = new string?[cells.Length];
        foreach (var (row, cell) in cells.Index())
        {
            if (!texts.TryGetValue(cell, out moments[row]) && !double.IsNaN(days[row]))
            {
                moments[row] = DateText.Moment(
                    (int)days[row],
                    _timed.Contains(column) ? DateText.WithClock(cell) : cell
                );
                texts[cell] = moments[row];
            }
        }

        return moments;
    }

    /// <summary>With null for missing, and with one spelling for each value.</summary>
    public string?[] Labels(int column)
    {
        if (!_labels.TryGetValue(column, out var labels))
        {
            labels = ReadLabels(column);
            _labels[column] = labels;
        }

        return labels;
    }

    /// <summary>A column with its numbers and dates written as our own files write them.</summary>
    /// <param name="respells">Whether labels get the fit's spelling too.</param>
    public string[] Normalised(int column, bool respells)
    {
        var cells = _table.Columns[column];
        if (_numbers.TryGetValue(column, out var numbers))
        {
            var isTyped = _table.Types?[column] is NumberColumn;
            return [.. cells.Zip(numbers, (cell, number) => double.IsNaN(number) ? ""
                    : isTyped ? cell
                    : NumberCell(column, cell, number))];
        }

        if (
            _dates.ContainsKey(column)
            && (_timed.Contains(column) || _groups.Contains(column) || _labels.ContainsKey(column))
        )
        {
            return Array.ConvertAll(Moments(column), moment => moment ?? "");
        }

        if (_dates.TryGetValue(column, out var days))
        {
            var texts = days.Distinct()
                .ToDictionary(
                    day => day,
                    day => double.IsNaN(day) ? "" : DateText.Format((int)day)
                );
            return Array.ConvertAll(days, day => texts[day]);
        }

        return respells && _labels.TryGetValue(column, out var labels)
            ? Array.ConvertAll(labels, label => label ?? "")
            : cells;
    }

    /// <summary>How each column was read.</summary>
    public List<ColumnReading> Readings() =>
        [
            .. Gaps.DistinctBy(gap => gap.Column)
                .OrderBy(gap => gap.Column)
                .Select(gap =>
                    ColumnReading.Of(
                        _table,
                        gap.Column,
                        _numbers.GetValueOrDefault(gap.Column),
                        _dates.GetValueOrDefault(gap.Column),
                        _labels.GetValueOrDefault(gap.Column),
                        _ids.Contains(gap.Column)
                    )
                ),
        ];

    private static bool IsFactorOfColumn(Expression variable) =>
        variable is Call && Functions.CoreOf(variable) is ColumnName;

    private string NumberCell(int column, string cell, double number)
    {
        var isPlain = NumberText.ParsePlain(cell) == number && cell[0] != '+';
        var isLabelToo = _labels.ContainsKey(column) && !NumberText.IsPlain(cell.Replace(',', '.'));
        return isPlain || isLabelToo ? cell : NumberText.Format(number);
    }

    /// <summary>With NaN for any number that the user has declared to mean missing.</summary>
    private double[] Checked(int column, double[] numbers)
    {
        var infinite = Array.FindIndex(numbers, double.IsInfinity);
        if (infinite >= 0 && !_bounds.Contains(column))
        {
            throw _table.Fault(column, infinite, "not a finite number.");
        }

        return Array.ConvertAll(numbers, number => _missing.IsCode(number) ? double.NaN : number);
    }

    private string?[] ReadLabels(int column)
    {
        var cells = _table.Columns[column];
        var declared = DeclaredLevels(column)?.ToHashSet() ?? [];
        var canonical = cells
            .Distinct()
            .ToDictionary(cell => cell, cell => IsMissing(cell) ? null : LabelText.Canonical(cell));
        var labels = canonical.Values.OfType<string>().ToHashSet();
        var known = _known?.SpellingsOf(
            part =>
                part is ColumnName name
                && _table.Matches(name.Name) is [var only]
                && only == column,
            labels
        )
            ?? declared;
        var byValue = declared.Count > 0 && _known is null ? [] : ByValue(column, labels, known);
        var respelt = Spellings.Respell(
            [.. labels.Except(byValue.Keys)],
            known,
            ignoresCase: !_ids.Contains(column)
        );
        WarnOfOtherCase(column, respelt);

        return Array.ConvertAll(cells, cell =>
            canonical[cell] is { } label
                ? byValue.GetValueOrDefault(label) ?? respelt.GetValueOrDefault(label, label)
                : null
        );

        // Typed text has its own way to be missing, so NA there is a label like any other.
        bool IsMissing(string cell) =>
            cell == ""
            || (
                _table.Types is null
                    ? _missing.IsLabel(cell) && !declared.Contains(cell)
                    : _missing.IsDeclared(cell)
            );
    }

    private void WarnOfOtherCase(int column, Dictionary<string, string> respelt)
    {
        var pairs = respelt
            .Where(pair =>
                Spellings.Logical(pair.Key, allowsShort: true) is null
                && Spellings.Key(pair.Key) != Spellings.Key(pair.Value)
            )
            .Select(pair => $"{Wording.Quote(pair.Key)} was read as {Wording.Quote(pair.Value)}")
            .ToList();
        if (pairs.Count > 0)
        {
            _warnings.Add(Messages.LabelsRespelt.With(_table.Names[column], Wording.List(pairs)));
        }
    }

    /// <summary>
    /// One spelling for the labels that are the same date, or else the same number.
    /// </summary>
    private Dictionary<string, string> ByValue(
        int column,
        HashSet<string> labels,
        HashSet<string> known
    )
    {
        var dayFirst = _known?.Design.ReadSettings.DayFirst;
        var dates = new DateLabels(AsDates, column, known, dayFirst).Respell(labels, _isStored);
        return dates.Count > 0 ? dates : DecimalLabels.Respell(labels, known);
    }
}
