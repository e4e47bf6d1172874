namespace SparseLme.Data;

/// <summary>
/// Reads the inputs of a formula from a table, and notes which rows lack a value.
/// </summary>
/// <param name="known">
/// That of a fit, whose bases fix whether a column is a number, a date or a factor; null for a new
/// fit.
/// </param>
internal sealed class InputReader(
    Formula formula,
    Table table,
    ReadSettings settings,
    Vocabulary? known,
    ICollection<string> warnings
)
{
    private readonly HashSet<int> _warnedOfTimes = [];

    public ColumnReader Columns { get; } = new(formula, table, settings, known, warnings);

    public Inputs Inputs { get; } =
        new(table.RowCount, [], [], table.Place)
        {
            HasEarlierReading = known?.Bases.HasEarlierReading ?? settings.HasEarlierReading,
        };

    /// <summary>
    /// For each column read so far that has any, the number of its missing values.
    /// </summary>
    public Dictionary<string, int> MissingCounts =>
        Columns
            .Gaps.Select(gap =>
                (gap.Column, Count: Enumerable.Range(0, table.RowCount).Count(gap.IsMissing))
            )
            .Where(gap => gap.Count > 0)
            .DistinctBy(gap => gap.Column)
            .OrderBy(gap => gap.Column)
            .ToDictionary(gap => table.Names[gap.Column], gap => gap.Count);

    /// <summary>The rows that have a value in every column read so far.</summary>
    public int[] CompleteRows()
    {
        var gaps = Columns.Gaps.ToList();
        return
        [
            .. Enumerable
                .Range(0, table.RowCount)
                .Where(row => !gaps.Exists(gap => gap.IsMissing(row))),
        ];
    }

    /// <summary>The other rows, each with the names of the columns that it lacks.</summary>
    public IEnumerable<(int Row, string[] Lacking)> IncompleteRows()
    {
        var gaps = Columns.Gaps.OrderBy(gap => gap.Column).ToList();
        return Enumerable
            .Range(0, table.RowCount)
            .Where(row => gaps.Exists(gap => gap.IsMissing(row)))
            .Select(row =>
                (
                    row,
                    gaps.Where(gap => gap.IsMissing(row))
                        .Select(gap => table.Names[gap.Column])
                        .Distinct()
                        .ToArray()
                )
            );
    }

    /// <param name="withSigma">Whether to read those that only the errors' scale needs.</param>
    public void ReadVariables(bool withSigma = true) =>
        ReadVariables(withSigma ? formula.Variables : formula.MeanVariables);

    public void ReadVariables(IEnumerable<Expression> wanted)
    {
        // A column that any function or arithmetic takes is a number, even where it also stands
        // alone.
        var variables = wanted.DistinctBy(variable => variable.Text).ToList();
        variables
            .FindAll(variable => variable is not ColumnName)
            .SelectMany(ReadFirst)
            .ToList()
            .ForEach(Read);
        foreach (
            var variable in variables
                .OfType<ColumnName>()
                .Where(variable => !Inputs.Numbers.ContainsKey(variable.Text))
        )
        {
            var column = table.Find(variable.Name);
            if (IsNumber(variable))
            {
                ReadNumbers(
                    variable,
                    known is null
                        ? $" If the column holds categories, write factor({variable.Text})."
                        : ""
                );
            }
            else
            {
                SetLabels(variable, column, Columns.Labels(column));
            }
        }
    }

    public void Read(Expression expression)
    {
        foreach (
            var input in Inputs
                .Of(expression)
                .Where(input =>
                    !Inputs.Numbers.ContainsKey(input.Text)
                    && !Inputs.Labels.ContainsKey(input.Text)
                )
        )
        {
            var columns = Formula.ColumnsOf([input]).Select(table.Find).ToList();
            switch (input)
            {
                case ColumnName name:
                    ReadNumbers(name, "");
                    break;
                case Call { Function: Functions.Years }:
                    Inputs.Numbers[input.Text] =
                    [
                        .. Days(columns[0])
                            .Zip(Days(columns[^1]), (from, to) => (to - from) / Curves.DaysPerYear),
                    ];
                    break;
                case Call { Function: Functions.Season }:
                    Inputs.Numbers[input.Text] = Array.ConvertAll(Columns.Dates(columns[0]), day =>
                        double.IsNaN(day) ? day : DateOnly.FromDayNumber((int)day).DayOfYear
                    );
                    break;
                case Call { Function: Functions.Year }:
                    Inputs.Numbers[input.Text] = Array.ConvertAll(Columns.Dates(columns[0]), day =>
                        double.IsNaN(day) ? day : DateOnly.FromDayNumber((int)day).Year
                    );
                    break;
                case Call { Function: Functions.Censored }:
                    Inputs.Numbers[input.Text] = Sides(columns[0]);
                    break;
                case Chain comparison:
                    Inputs.Numbers[input.Text] = Compare(comparison, columns[0]);
                    break;
                default:
                    SetLabels(input, columns[0], FactorLabels(input, columns[0]));
                    break;
            }
        }
    }

    /// <summary>That of an outcome may be labels.</summary>
    public void ReadResponse()
    {
        if (formula is not { Response: ColumnName name, Additions.Trials: null })
        {
            Read(formula.Response);
            return;
        }

        var column = table.Find(name.Name);
        var isLabelled = known is null
            ? settings.HasOutcomes
                && (
                    Columns.DeclaredLevels(column) is not null
                    || !(Columns.HoldsNumbers(column) || IsLogical(column))
                )
            : known.Design.Outcome is not null && !known.Design.Bases.Ranges.ContainsKey(name.Text);
        if (!isLabelled)
        {
            ReadNumbers(
                name,
                known is null && !settings.HasOutcomes
                    ? Outcomes.AdviceFor(table.Columns[column])
                    : ""
            );
            return;
        }

        Inputs.Labels[Outcomes.Key] = Columns.Labels(column);
        if (Columns.DeclaredLevels(column) is { } order)
        {
            Inputs.Orders[Outcomes.Key] = order;
        }
    }

    /// <summary>Ids are text.</summary>
    public string?[] ReadIds() => Join(formula.Group, Ids);

    /// <summary>
    /// The same for another grouping factor, except that a column that is read as dates has them
    /// for levels.
    /// </summary>
    public void ReadLevels(Grouping group) =>
        Inputs.Labels[group.Key] = Join(group, column =>
            Columns.IsReadAsDates(column) ? Columns.Moments(column) : Ids(column)
        );

    /// <inheritdoc cref="ColumnReader.Normalised"/>
    public Table Normalised(bool respells) =>
        table with
        {
            Columns =
            [
                .. table.Columns.Select((_, column) => Columns.Normalised(column, respells)),
            ],
            Separator = null,
            Types = null,
        };

    private bool IsNumber(ColumnName name)
    {
        if (known is not null)
        {
            return !known.Bases.Levels.ContainsKey(name.Text);
        }

        var column = table.Find(name.Name);
        return Columns.DeclaredLevels(column) is null
            && (Columns.HoldsNumbers(column) || Columns.HoldsDates(column));
    }

    /// <summary>
    /// A factor under a slope is read with the bare columns. A column of TRUE and FALSE is a number
    /// there.
    /// </summary>
    private IEnumerable<Expression> ReadFirst(Expression variable) =>
        variable is Call { Function: Functions.Slope } slope
            ? Functions
                .SidesOf(slope)
                .Where(side =>
                    side is not ColumnName name
                    || IsNumber(name)
                    || (known is null && IsLogical(table.Find(name.Name)))
                )
            : [variable];

    private bool IsLogical(int column) =>
        Columns.DeclaredLevels(column) is null && Columns.AsNumbers.IsLogical(column);

    private double[] Sides(int column)
    {
        var labels = Columns.Labels(column);
        var sides = Array.ConvertAll(labels, label =>
            label is null ? double.NaN : Censoring.SideOf(label)
        );
        var odd = Enumerable
            .Range(0, labels.Length)
            .FirstOrDefault(row => labels[row] is not null && double.IsNaN(sides[row]), -1);
        return odd >= 0
            ? throw table.Fault(column, odd, $"not a code of censoring. {Censoring.Codes}")
            : sides;
    }

    /// <summary>As in R, a date is its days since 1970.</summary>
    private void ReadNumbers(ColumnName name, string advice)
    {
        var column = table.Find(name.Name);

        // A curve may run along a column that the fit itself has never read.
        var isDate =
            known?.Bases.Ranges.ContainsKey(name.Text) == true
                ? known.Bases.IsDate(name.Text)
                : Columns.HoldsDates(column);
        Inputs.Numbers[name.Text] = isDate
            ? Array.ConvertAll(Days(column), day => day - DateText.Epoch)
            : Columns.Numbers(column, advice);
        if (isDate)
        {
            Inputs.Dates.Add(name.Text);
        }
    }

    /// <summary>
    /// A column of dates as a number of days, in which a time of day is a fraction.
    /// </summary>
    private double[] Days(int column)
    {
        var days = Inputs.HasEarlierReading
            ? Columns.Dates(column)
            : Columns.DatesWithTimes(column);
        var cells = table.Columns[column];
        var row = Array.FindIndex(cells, DateText.HasTimeOfDay);
        if (row < 0 || _warnedOfTimes.Contains(column))
        {
            return days;
        }

        _warnedOfTimes.Add(column);
        var zones = cells.Where(DateText.HasTimeOfDay).DistinctBy(DateText.ZoneOf).Take(2).ToList();

        var name = $"Column {Wording.Quote(table.Names[column])}";
        if (Inputs.HasEarlierReading)
        {
            warnings.Add(
                $"{name} has times of day, such as {Wording.Quote(cells[row])} ({table.Place(row)}). This fit uses only the dates where it is a number, as it always has. A new fit uses the times."
            );
        }
        else if (zones is [var first, var second])
        {
            warnings.Add(
                $"{name} has times in several zones, such as {Wording.Quote(first)} and {Wording.Quote(second)}. Each was read as the clock showed it. If an hour matters, give them all in one zone."
            );
        }

        return days;
    }

    private void SetLabels(Expression variable, int column, string?[] labels)
    {
        Inputs.Labels[variable.Text] = labels;
        if (Functions.CoreOf(variable) is ColumnName && Columns.DeclaredLevels(column) is { } order)
        {
            Inputs.Orders[variable.Text] = order;
        }

        if (
            variable is ColumnName
            && table.Types?[column] is FactorColumn { Contrasts: { } contrasts }
        )
        {
            Inputs.Contrasts[variable.Text] = contrasts;
        }
    }

    /// <summary>Whether a column has one of some labels, as 1 or 0.</summary>
    private double[] Compare(Chain comparison, int column)
    {
        var wanted = new HashSet<string>(
            comparison
                .SelfAndDescendants()
                .OfType<Quoted>()
                .Select(text => Spellings.Key(LabelText.Canonical(text.Value))),
            known is null ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase
        );
        var keys = Array.ConvertAll(Columns.Labels(column), label =>
            label is null ? null : Spellings.Key(label)
        );
        if (known is null && wanted.Except(keys).FirstOrDefault() is { } absent)
        {
            warnings.Add(
                $"The formula's {comparison.Text} names {Wording.Quote(absent)}, which no row has."
            );
        }

        return Array.ConvertAll(keys, key => key is null ? double.NaN
            : wanted.Contains(key) != (comparison.Operators[0] == Operators.Unequal) ? 1
            : 0);
    }

    /// <summary>
    /// An interaction's labels are joined by colons, so a colon within one is escaped.
    /// </summary>
    private string?[] Join(Grouping group, Func<int, string?[]> read)
    {
        var parts = group
            .Parts.Select(part =>
                part is ColumnName column
                    ? read(table.Find(column.Name))
                    : FactorLabels(part, table.Find(Formula.ColumnsOf([part]).First()))
            )
            .ToList();
        return parts is [var only]
            ? only
            :
            [
                .. Enumerable
                    .Range(0, table.RowCount)
                    .Select(row =>
                        parts.Exists(labels => labels[row] is null)
                            ? null
                            : string.Join(':', parts.Select(labels => Escaped(labels[row]!)))
                    ),
            ];

        static string Escaped(string label) =>
            label
                .Replace(@"\", @"\\", StringComparison.Ordinal)
                .Replace(":", @"\:", StringComparison.Ordinal);
    }

    private string?[] Ids(int column)
    {
        var ids = Columns.Labels(column);
        var rounded = Array.FindIndex(ids, id =>
            id is [_, '.' or ',', .., 'E' or 'e', '+', _, _] and not [.., '0', <= '2']
            && NumberText.IsPlain(id.Replace(',', '.'))
            && Spellings.Key(id) == id
        );
        return rounded < 0
            ? ids
            : throw table.Fault(
                column,
                rounded,
                "an id that a spreadsheet has rounded. Store the ids as text, and export them again."
            );
    }

    /// <summary>
    /// As in R, the levels of a numeric column are its values: 1 and 1.0 are one level.
    /// </summary>
    private string?[] FactorLabels(Expression factor, int column) =>
        Functions.CoreOf(factor) switch
        {
            Call { Function: Functions.Month } => PartsOfDates(column, day =>
                DateText.Months[day.Month - 1]
            ),
            Call => PartsOfDates(column, day => NumberText.Format(day.Year)),
            _ when Columns.DeclaredLevels(column) is null
                    && (
                        known is null
                        || Array.TrueForAll(known.Bases.Levels[factor.Text], Factors.IsNumber)
                    )
                    && Columns.AsNumbers.NamesLevels(column) => NumberLabels(
                factor,
                Columns.Numbers(column)
            ),
            _ => Columns.Labels(column),
        };

    private string?[] NumberLabels(Expression factor, double[] values)
    {
        var labels = values
            .Distinct()
            .Where(double.IsFinite)
            .ToDictionary(value => value, NumberText.Format);
        var respelt = DecimalLabels.Respell(
            labels.Values,
            (known?.Bases.Levels[factor.Text] ?? []).ToHashSet()
        );
        return Array.ConvertAll(values, value =>
            labels.TryGetValue(value, out var label)
                ? respelt.GetValueOrDefault(label, label)
                : null
        );
    }

    private string?[] PartsOfDates(int column, Func<DateOnly, string> name) =>
        Array.ConvertAll(Columns.Dates(column), day =>
            double.IsNaN(day) ? null : name(DateOnly.FromDayNumber((int)day))
        );
}
