using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>
/// What a fit knows already, by which a later file is read: its bases, and how it spells its levels
/// and ids.
/// </summary>
/// <param name="IdsFor">
/// Given some ids, the fit's own: those same ones if it has them all, and otherwise every one.
/// </param>
internal sealed partial record Vocabulary(
    Design Design,
    Func<IReadOnlySet<string>, IReadOnlyCollection<string>> IdsFor
)
{
    public Bases Bases => Design.Bases;

    /// <summary>For rows that the fit has stored, whose ids are as they should be.</summary>
    public static Vocabulary OfOwnRows(Design design) => new(design, ids => [.. ids]);

    /// <summary>How the fit spells the values of one column, in any of its uses.</summary>
    public HashSet<string> SpellingsOf(Func<Expression, bool> isColumn, IReadOnlySet<string> labels)
    {
        var formula = Design.Formula;
        return
        [
            .. formula
                .Variables.Where(variable => isColumn(Functions.CoreOf(variable)))
                .SelectMany(variable => Bases.Levels.GetValueOrDefault(variable.Text, [])),
            .. formula
                .OtherGroups.Zip(Design.GroupLevels)
                .SelectMany(pair => PartsOf(pair.First, () => pair.Second.OfType<string>())),
            .. PartsOf(formula.Group, () => IdsFor(labels)),
        ];

        IEnumerable<string> PartsOf(Grouping factor, Func<IEnumerable<string>> levels) =>
            from part in factor.Parts.Index()
            where isColumn(part.Item)
            from level in levels()
            select factor.Parts.Count == 1
                ? level
                : Escape()
                    .Replace(
                        Part().Matches(level).ElementAtOrDefault(part.Index)?.Value ?? "",
                        "$1"
                    );
    }

    [GeneratedRegex(@"(?:\\.|[^:\\])+")]
    private static partial Regex Part();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
