using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>What is to be predicted of some rows.</summary>
/// <param name="ZeroesOthers">
/// Whether the terms that are not kept are zero. Otherwise they are a new individual's and new
/// levels'.
/// </param>
internal sealed record PredictionScope(KeptTerms Terms, bool ZeroesOthers = false)
{
    /// <summary>
    /// Whether single results are wanted, and not means alone. Only those need the response, its
    /// precision and its censoring.
    /// </summary>
    public bool IsOfResults { get; init; } = true;

    /// <summary>
    /// Whether the rows are taken to have made their list, and so have their marks.
    /// </summary>
    public bool AreListed { get; init; }

    /// <summary>
    /// Whether rows are drawn together, so that new individuals and levels must be told apart.
    /// </summary>
    public bool IsJoint { get; init; }

    /// <summary>Whether the rows are the population's own mean, and no individual's.</summary>
    public bool IsAverage => ZeroesOthers && !Terms.HasIndividual;

    /// <summary>For results that are to join a fit, which have made any list.</summary>
    public static PredictionScope Whole(Formula formula) =>
        new(KeptTerms.Of(formula, null)) { AreListed = formula.Cutoff is not null };

    /// <summary>Overwrites what some rows store for the terms that are not kept.</summary>
    public void Mask(Design design, Inputs inputs, Observations rows)
    {
        if (Terms.LeftOut.Count > 0 && !ZeroesOthers)
        {
            throw new InputException(
                "A single result needs all of a grouping factor's terms or none, and --terms has some. For the mean with those alone, use --interval confidence."
            );
        }

        double?[] masks =
        [
            .. design.Terms.SelectMany(term =>
                MasksOf(term, design.Formula, new(inputs, design.Bases))
            ),
        ];
        for (var at = 0; at < rows.Selectable.Length; at++)
        {
            rows.Selectable[at] = masks[at % masks.Length] ?? rows.Selectable[at];
        }
    }

    /// <summary>
    /// For each number that a row stores for a term, what takes its place, or null.
    /// </summary>
    private IEnumerable<double?> MasksOf(RandomTerm term, Formula formula, Evaluator evaluator) =>
        term switch
        {
            GroupsTerm => Terms.Groups.Select(isKept =>
                isKept ? (double?)null
                : ZeroesOthers ? GroupsTerm.Omitted
                : GroupsTerm.Unseen
            ),
            GroupSlopesTerm slopes when Terms.LeftOut.Count > 0 => evaluator
                .Loadings(formula.OtherTerms[slopes.Factor])
                .Zip(slopes.AtZero(), (column, zero) =>
                    column.Term < 0
                        ? null
                        : Unless(
                            KeptTerms.KeyOf(
                                formula.OtherTerms[slopes.Factor].Slopes[column.Term].Text,
                                formula.OtherGroups[slopes.Factor]
                            ),
                            zero
                        )
                ),
            RampsTerm ramps => [Unless(formula.SoleSpline!.Text, ramps.Centre)],
            StateTerm state => [Unless(formula.States[state.Index].Text, double.NaN)],
            SigmaSlopeTerm { HasTrend: true } => [Unless(formula.Timeline!.Value.Term, 0)],
            ColumnsTerm when Terms.LeftOut.Count > 0 => evaluator
                .Selectable(formula)
                .Select(column => Unless(formula.Selectable[column.Term].Text, 0)),
            SlopesTerm slopes when Terms.LeftOut.Count > 0 => evaluator
                .Slopes(formula.OwnTerms)
                .Zip(slopes.AtZero, (column, zero) =>
                    Unless(formula.Slopes[column.Term].Text, zero)
                ),
            _ => new double?[term.Width()],
        };

    private double? Unless(string term, double mask) => Terms.LeftOut.Contains(term) ? mask : null;
}
