using MemoryPack;

namespace SparseLme.Data;

/// <summary>What the user has said about a file that the file cannot say for itself.</summary>
[MemoryPackable]
internal sealed partial record ReadSettings
{
    /// <summary>More spellings of "missing".</summary>
    public string[] Missing { get; init; } = [];

    public string? Sheet { get; init; }

    public string? Encoding { get; init; }

    public char? DecimalMark { get; init; }

    public bool? DayFirst { get; init; }

    /// <summary>
    /// These settings for a later file of a fit. Spellings of "missing" carry over. So do the decimal mark and the order
    /// of dates, but only to settle what the later file leaves open.
    /// </summary>
    public ReadSettings After(ReadSettings fitted) => this with { Missing = [.. Missing.Union(fitted.Missing)], Fallback = fitted };

    [MemoryPackIgnore]
    public ReadSettings? Fallback { get; private init; }
}
