using MemoryPack;

namespace SparseLme.Data;

/// <summary>What the user has said about a file that the file cannot say for itself.</summary>
[MemoryPackable]
internal sealed partial record ReadSettings : IOptionRules
{
    /// <summary>For the text of rows that a fit has stored.</summary>
    public static ReadSettings Stored { get; } = new() { IsStored = true, Fallback = new() };

    [Option("na", "Another spelling of \"missing\". May be repeated.", Placeholder = "TEXT")]
    public string[] Missing { get; init; } = [];

    [Option("sheet", "The sheet of a workbook, by name or number.", Placeholder = "NAME")]
    public string? Sheet { get; init; }

    [Option("encoding", "The encoding of a text file, such as windows-1250.", Placeholder = "NAME")]
    public string? Encoding { get; init; }

    [Option(
        "decimal",
        "The decimal mark, if the file leaves it open.",
        WhenTrue = "comma",
        WhenFalse = "point",
        Field = "decimalComma"
    )]
    public bool? DecimalComma { get; init; }

    [Option(
        "dates",
        "The order of day and month, if the file leaves it open.",
        WhenTrue = "dmy",
        WhenFalse = "mdy",
        Field = "dayFirst"
    )]
    public bool? DayFirst { get; init; }

    [Option(
        "date-origin",
        "The day from which dates that are numbers count, such as 1960-01-01 for Stata.",
        Placeholder = "DATE"
    )]
    public string? DateOrigin { get; init; }

    [Option(
        "levels",
        "Columns that are factors, with their levels in order: {\"venue\": [\"west\", \"east\"]}.",
        Placeholder = "JSON"
    )]
    public string? Levels { get; init; }

    [MemoryPackIgnore]
    public int? DayZero => DateOrigin is null ? null : DateText.DayOf(DateOrigin);

    [MemoryPackIgnore]
    public bool IsStored { get; private init; }

    /// <summary>
    /// For a command that goes on with a fit from before format 4. See
    /// <see cref="Bases.HasEarlierReading"/>.
    /// </summary>
    [MemoryPackIgnore]
    public bool HasEarlierReading { get; init; }

    /// <summary>Whether the response of a new fit may be labels.</summary>
    [MemoryPackIgnore]
    public bool HasOutcomes { get; init; }

    [MemoryPackIgnore]
    public char? DecimalMark => DecimalComma is { } isComma ? (isComma ? ',' : '.') : null;

    [MemoryPackIgnore]
    public ReadSettings? Fallback { get; private init; }

    public Dictionary<string, string[]> DeclaredLevels()
    {
        try
        {
            return Levels is null
                ? []
                : System
                    .Text.Json.JsonElement.Parse(Levels)
                    .EnumerateObject()
                    .ToDictionary(
                        column => column.Name,
                        column =>
                            column
                                .Value.EnumerateArray()
                                .Select(level => LabelText.Canonical(level.ToString()))
                                .Distinct()
                                .ToArray()
                    );
        }
        catch (Exception error)
            when (error
                    is System.Text.Json.JsonException
                        or InvalidOperationException
                        or ArgumentException
            )
        {
            throw new InputException(
                $"--levels must be like {{\"venue\": [\"west\", \"east\"]}}, not {Wording.Quote(Levels!)}.",
                error
            );
        }
    }

    public IEnumerable<(bool Holds, string Property, string MustBe)> Rules() =>
        [
            (
                DateOrigin is null || DayZero is not null,
                nameof(DateOrigin),
                "a date such as 1960-01-01"
            ),
        ];

    /// <summary>
    /// These settings for a later file of a fit. Spellings of "missing" carry over. So do the
    /// decimal mark, and the order and origin of dates, but only to settle what the later file
    /// leaves open.
    /// </summary>
    public ReadSettings After(ReadSettings fitted) =>
        this with
        {
            Missing = [.. Missing.Union(fitted.Missing)],
            Fallback = fitted,
        };
}
