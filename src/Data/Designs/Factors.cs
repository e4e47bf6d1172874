namespace SparseLme.Data;

/// <summary>The levels of factors.</summary>
internal static class Factors
{
    private const char Opening = '⟦';
    private const char Closing = '⟧';

    /// <summary>
    /// A level as a cell. One that is empty, or that a reader would trim, is put in brackets, and
    /// so stays a level of its own.
    /// </summary>
    public static string Protected(string level) =>
        level != "" && TableBuilder.Clean(level).Length == level.Length
            ? level
            : $"{Opening}{level}{Closing}";

    /// <summary>A level as its column's name has it.</summary>
    public static string Unprotected(string level) =>
        level is [Opening, .. var inner, Closing] ? inner : level;

    /// <summary>Whether a label is a number, written as the level of a numeric column is.</summary>
    public static bool IsNumber(string label) =>
        NumberText.Format(NumberText.Parse(label, '.')) == label;

    /// <summary>The levels that occur, with the reference first.</summary>
    /// <param name="declared">
    /// The order that the user has given for the column, which the formula may change.
    /// </param>
    /// <param name="hasEarlierReading">As <see cref="Bases.HasEarlierReading"/>.</param>
    public static string[] Learn(
        Expression factor,
        string?[] labels,
        string[]? declared,
        bool hasEarlierReading
    ) => Arranged(factor, Present(factor, labels, declared ?? []), hasEarlierReading);

    /// <summary>The levels that occur, beginning with those that have a known order.</summary>
    public static string[] Present(Expression factor, string?[] labels, string[] order)
    {
        var levels = Ordered(factor, Distinct(factor, labels));
        return [.. order.Intersect(levels).Union(levels)];
    }

    public static List<string> Distinct(Expression factor, IEnumerable<string?> labels)
    {
        var levels = labels.OfType<string>().Distinct().Take(Limits.FactorLevels + 1).ToList();
        if (levels.Count > Limits.FactorLevels)
        {
            throw Limits.Exceeded(
                $"The factor {factor.Text}",
                Limits.FactorLevels,
                "levels",
                $"If it should be a number, check how its values are written. If it is a grouping, write (1 | {Functions.CoreOf(factor).Text})."
            );
        }

        return levels;
    }

    /// <summary>
    /// Months in calendar order, numbers by value, and text as a dictionary orders it, with lower
    /// case first.
    /// </summary>
    public static string[] Ordered(Expression? factor, List<string> levels) =>
        factor is not null && Functions.CoreOf(factor) is Call { Function: Functions.Month }
            ? [.. DateText.Months.Intersect(levels)]
        : levels.TrueForAll(IsNumber) ? [.. levels.OrderBy(level => NumberText.Parse(level, '.'))]
        :
        [
            .. levels
                .OrderBy(level => level.ToLowerInvariant(), StringComparer.Ordinal)
                .ThenByDescending(level => level, StringComparer.Ordinal),
        ];

    /// <summary>
    /// A warning if some labels differ only in letter case, which is usually a slip.
    /// </summary>
    public static IEnumerable<string> CaseTwins(string what, IEnumerable<string> distinctLabels) =>
        distinctLabels
            .GroupBy(label => label, StringComparer.OrdinalIgnoreCase)
            .Where(twins => twins.Count() > 1)
            .Take(1)
            .Select(twins =>
                Messages.CaseTwins.With(what, string.Join(" and ", twins.Select(Wording.Quote)))
            );

    /// <summary>Applies relevel's reference and factor's levels, from the inside out.</summary>
    private static string[] Arranged(Expression factor, string[] levels, bool hasEarlierReading)
    {
        if (factor is not Call call || !Functions.IsFactor(call))
        {
            return levels;
        }

        levels = Arranged(call.Arguments[0], levels, hasEarlierReading);
        if (Signatures.Bind(call) is not [_, { } given])
        {
            return levels;
        }

        if (
            call.Function == Functions.Relevel
            && given is Constant { Name: null, Value: var place }
            && !hasEarlierReading
        )
        {
            return double.IsInteger(place) && place >= 1 && place <= levels.Length
                ? [.. levels.Prepend(levels[(int)place - 1]).Distinct()]
                : throw new InputException(
                    $"The formula's {call.Text} asks for level number {given.Text}, and there are {levels.Length}. For the level with that label, write ref = \"{given.Text}\"."
                );
        }

        var named = Functions
            .ListOf(given)
            .Select(level => Functions.Label(level)!)
            .Select(label =>
                levels.Contains(label)
                    ? label
                    : Array.Find(levels, level => Spellings.Key(level) == Spellings.Key(label))
                        ?? label
            )
            .ToList();
        var stray =
            call.Function == Functions.Relevel ? named.Except(levels) : levels.Except(named);
        return stray.FirstOrDefault() is { } odd
            ? throw new InputException(
                $"The formula's {call.Text} {(call.Function == Functions.Relevel ? "names" : "leaves out")} the level {Wording.Quote(odd)}. The data have {Wording.List(levels.Select(Wording.Quote))}."
            )
            : [.. named.Intersect(levels).Union(levels)];
    }
}
