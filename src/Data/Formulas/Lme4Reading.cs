namespace SparseLme.Data;

/// <summary>
/// Reads a formula's bars as lme4 does: a bare variable is a slope that everyone has, and || leaves
/// slopes uncorrelated.
/// </summary>
/// <param name="Individuals">
/// The identity of the grouping factor that is taken as the individuals if none has more than an
/// intercept. If it is empty, that is the first in the formula.
/// </param>
[MemoryPack.MemoryPackable]
internal sealed partial record Lme4Reading(string Individuals = "")
{
    /// <summary>A term before a bar. Those that lme4 lacks keep their meaning.</summary>
    public static Term Read(Term term) =>
        IsBare(term) ? new([new Call(Functions.Slope, [term.AsExpression()], [null])]) : term;

    /// <summary>
    /// The factor with the most levels makes the quickest individuals, since their effects are
    /// integrated out.
    /// </summary>
    public static Lme4Reading Of(Formula formula, UsedRows rows) =>
        new(
            formula
                .OtherGroups.Select(group =>
                    (group.Identity, Levels: rows.Inputs.Labels[group.Key].Distinct().Count())
                )
                .Append((formula.Group.Identity, Levels: rows.Ids.Distinct().Count()))
                .OrderByDescending(group => group.Levels)
                .ThenBy(group => group.Identity, StringComparer.Ordinal)
                .First()
                .Identity
        );

    /// <summary>Whether lme4 could have a term that stands before a bar.</summary>
    private static bool IsBare(Term term) =>
        !term.Variables.Any(variable =>
            variable is Call { Function: Functions.Spline or Functions.Hinges }
            || Functions.IsUnselected(variable)
            || Functions.IsCurve(variable)
        );
}
