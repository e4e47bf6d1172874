namespace SparseLme.Data;

/// <summary>
/// Reads a formula's bars as lme4 does: a bare variable is a slope that everyone has, and || leaves
/// slopes uncorrelated.
/// </summary>
/// <param name="Individuals">
/// The identity of the grouping factor that is taken as the individuals, among those that the
/// formula leaves open. If it is empty, that is the first of them.
/// </param>
/// <param name="DropsIntercept">
/// Whether a 0 before the individuals' bar leaves them without an intercept. A fit that began in
/// format 3 keeps it.
/// </param>
[MemoryPack.MemoryPackable]
internal sealed partial record Lme4Reading(string Individuals = "", bool DropsIntercept = true)
{
    /// <summary>A term before a bar. Those that lme4 lacks keep their meaning.</summary>
    public static Term Read(Term term) =>
        IsBare(term) ? new([new Call(Functions.Slope, [term.AsExpression()], [null])]) : term;

    /// <summary>
    /// The factor with the most levels makes the quickest individuals, since their effects are
    /// integrated out.
    /// </summary>
    public Lme4Reading WithMostLevels(Formula formula, UsedRows rows) =>
        this with
        {
            Individuals = formula
                .Candidates.OrderByDescending(group =>
                    LabelsOf(group, formula, rows).Distinct().Count()
                )
                .ThenBy(group => group.Identity, StringComparer.Ordinal)
                .First()
                .Identity,
        };

    /// <summary>
    /// The first factor in the formula that has no other nested in it, as pupils are in schools.
    /// </summary>
    public Lme4Reading WithInnermost(Formula formula, UsedRows rows)
    {
        var labels = formula.Candidates.Select(group => LabelsOf(group, formula, rows)).ToList();
        var first = labels.FindIndex(outer => !labels.Exists(inner => IsNested(inner, outer)));
        return this with { Individuals = formula.Candidates[first].Identity };
    }

    private static string?[] LabelsOf(Grouping group, Formula formula, UsedRows rows) =>
        group == formula.Group ? rows.Ids : rows.Inputs.Labels[group.Key];

    private static bool IsNested(string?[] inner, string?[] outer) =>
        inner.Distinct().Count() is var levels
        && levels > outer.Distinct().Count()
        && levels == inner.Zip(outer).Distinct().Count();

    /// <summary>Whether lme4 could have a term that stands before a bar.</summary>
    private static bool IsBare(Term term) =>
        !term.Variables.Any(variable =>
            variable is Call { Function: Functions.Spline or Functions.Hinges }
            || Functions.IsUnselected(variable)
            || Functions.IsCurve(variable)
        );
}
