namespace SparseLme;

/// <summary>Which way a result improves.</summary>
public enum Better
{
    /// <summary>As a distance does.</summary>
    Higher,

    /// <summary>As a time does.</summary>
    Lower,
}

internal static class BetterWords
{
    /// <summary>As <c>--better</c> takes it.</summary>
    public static string Word(this Better better) => better.ToString().ToLowerInvariant();
}

/// <summary>The options of a contest. Each matches a flag of <c>sparselme contest</c>.</summary>
public sealed record ContestOptions
{
    private static readonly ContestSettings Defaults = new();

    /// <summary>A column whose values each have their own contest.</summary>
    public string? By { get; init; }

    /// <summary>A result to beat, such as <c>8.2</c>, or the name of a column of them.</summary>
    public string? Mark { get; init; }

    /// <summary>The chance that a row records no result, such as <c>0.1</c>, or the name of a column of them.</summary>
    public string? NoResult { get; init; }

    /// <summary>The probability that the interval of a best holds.</summary>
    public double Level { get; init; } = Defaults.Level;

    /// <summary>How many times the contest is simulated.</summary>
    public int Draws { get; init; } = Defaults.Draws;

    /// <summary>Fixes the draws.</summary>
    public long Seed { get; init; } = Defaults.Seed;

    /// <inheritdoc cref="PredictOptions.Given"/>
    public DataSource? Given { get; init; }

    internal ContestSettings ToSettings() =>
        OptionTable<ContestSettings>.Check(
            new()
            {
                By = By,
                Mark = Mark,
                NoResult = NoResult,
                Level = Level,
                Draws = Draws,
                Seed = Seed,
            }
        );
}

/// <summary>One individual's chances in one contest: a row of <c>sparselme contest</c>.</summary>
public sealed class StarterChances
{
    private readonly Chances _source;

    internal StarterChances(Chances source) => _source = source;

    /// <summary>The individual.</summary>
    public string Id => _source.Starter.Id;

    /// <summary>Its value of <see cref="ContestOptions.By"/>, or empty.</summary>
    public string Contest => _source.Starter.Contest;

    /// <summary>The median of its best result, if it records one.</summary>
    public double Best => _source.Best.At;

    /// <summary>The lower end of the interval of that.</summary>
    public double Lower => _source.Best.Low;

    /// <summary>The upper end.</summary>
    public double Upper => _source.Best.High;

    /// <summary>The chance to come first.</summary>
    public double Win => _source.Standing.Win;

    /// <summary>The chance to be among the first three.</summary>
    public double Podium => _source.Standing.Podium;

    /// <summary>The mean place.</summary>
    public double Rank => _source.Standing.Rank;

    /// <summary>The chance to beat the mark, if there is one.</summary>
    public double? Beats => _source.Beats.OrNull();
}

/// <summary>The rows of an answer, and what a reader should know before trusting them.</summary>
public sealed class Answer<TRow>
{
    internal Answer(IEnumerable<TRow> rows, IEnumerable<string> warnings) =>
        (Rows, Warnings) = ([.. rows], [.. warnings]);

    /// <summary>In the order in which the command line writes them.</summary>
    public IReadOnlyList<TRow> Rows { get; }

    /// <summary>What was unusual about the question.</summary>
    public IReadOnlyList<string> Warnings { get; }
}
