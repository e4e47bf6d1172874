namespace SparseLme.Data;

/// <summary>
/// The warnings and errors that have codes of their own. Codes and the names of fields are public,
/// and the wording is not.
/// </summary>
internal static class Messages
{
    private static readonly List<MessageKind> Kinds = [];

    public static IReadOnlyList<MessageKind> All => Kinds;

    // Errors.

    public static MessageKind BadValue { get; } =
        Kind("bad_value", "{place}: column {column:quoted} holds {value:quoted}, {problem}");

    public static MessageKind UnknownOption { get; } =
        Kind("unknown_option", "The {command} request has no option {option}.");

    public static MessageKind WrongProtocol { get; } =
        Kind(
            "wrong_protocol",
            "The request is in protocol {asked}, and this program speaks {spoken:#}. Install the program and its package from one release."
        );

    public static MessageKind NoColumn { get; } =
        Kind("no_column", "{table} has no column {column:quoted}. {advice}");

    public static MessageKind NoIndividual { get; } =
        Kind("no_individual", "The fit has no individual {ids}. {advice}");

    public static MessageKind UnknownFunction { get; } =
        Kind(
            "unknown_function",
            "The formula calls {function}(), which is not supported. {advice}"
        );

    public static MessageKind LevelWithoutContrasts { get; } =
        Kind(
            "level_without_contrasts",
            "{factor} has the level {level:quoted}, which its contrasts lack. To take it in, fit afresh."
        );

    public static MessageKind NeedsForce { get; } =
        Kind("needs_force", "{finding}, use --force. Nothing was changed.");

    public static MessageKind BadOption { get; } =
        Kind("bad_option", "{option} must be {range}, not {value}.");

    // Warnings about the rows of a fit.

    public static MessageKind RowsDropped { get; } =
        Kind("rows_dropped", "Dropped {dropped:#} of {rows:#} rows for missing values: {columns}.");

    public static MessageKind RepeatsLeftOut { get; } =
        Kind("repeats_left_out", "Left out {count:# row} that {detail}");

    public static MessageKind FarValues { get; } =
        Kind("far_values", "{variable} has {count:# value} far from {detail}");

    public static MessageKind CaseTwins { get; } =
        Kind(
            "case_twins",
            "{what} has values that differ only in letter case, such as {values}. They count as different."
        );

    public static MessageKind LabelsRespelt { get; } =
        Kind("labels_respelt", "In column {column:quoted}, {changes}.");

    public static MessageKind ColumnsDropped { get; } =
        Kind(
            "columns_dropped",
            "Fixed columns that are constant, or combinations of earlier ones, were dropped: {columns}."
        );

    public static MessageKind FactorDropped { get; } =
        Kind(
            "factor_dropped",
            "The factor {factor} is constant, at {level:quoted}, and was dropped."
        );

    public static MessageKind InterceptKept { get; } =
        Kind(
            "intercept_kept",
            "Each individual keeps its intercept in this model, so the formula's 0 + or - 1 before the | was ignored."
        );

    public static MessageKind Separated { get; } =
        Kind(
            "separated",
            "The results are separated by {columns}: the data fit better the larger that effect is, without end. Its estimate is finite only because of its prior, so trust its sign and not its size."
        );

    public static MessageKind ScalesDiffer { get; } =
        Kind(
            "scales_differ",
            "The selectable columns differ wildly in scale: {largest} is about {ratio} times {smallest}. They share one slab variance, so bring them to one scale, as scale(x) does."
        );

    public static MessageKind PileUp { get; } =
        Kind(
            "pile_up",
            "The response {response}"
                + Wall.Phrase
                + "{side} value, {value}, with {rows:#} rows close to it. {advice}"
        );

    public static MessageKind ResponseHeaped { get; } =
        Kind(
            "response_heaped",
            "The response {response} has {heap}, which neither skew-t errors nor a scale for each individual can follow. "
                + "So the defaults are --errors normal and --scale common, under which effects are still differences of means."
        );

    // Warnings about the posterior.

    public static MessageKind NotConverged { get; } =
        Kind("not_converged", "The fit has not converged after {iterations:# iteration}{detail}");

    public static MessageKind OnBound { get; } = Kind("on_bound", "{parameter} is on its {bound}");

    public static MessageKind ErrorsUnclear { get; } =
        Kind(
            "errors_unclear",
            "The data cannot tell the errors from the trajectories, which can pass close to every result{detail}"
        );

    public static MessageKind ScoreFailed { get; } =
        Kind(
            "score_failed",
            "Sampling by the score failed its own check, since {reason}. Do not trust the intervals; fit again with --sampler exact."
        );

    public static MessageKind PopulationLags { get; } =
        Kind(
            "population_lags",
            "Some rows were added with --individuals-only, so the population estimates do not reflect them yet. The next plain update takes them in."
        );

    // Warnings about later rows.

    public static MessageKind NewIndividuals { get; } =
        Kind(
            "new_individuals",
            "{count:# id} not in the fit got the law of a new individual: {ids}."
        );

    public static MessageKind NewLevels { get; } =
        Kind(
            "new_levels",
            "{count:# level} of {factor} not in the fit got the law of a new one: {levels}."
        );

    public static MessageKind SimilarIds { get; } =
        Kind(
            "similar_ids",
            "Some new ids are close to known ones, but count as other individuals: {pairs}."
        );

    public static MessageKind UnseenLevel { get; } =
        Kind(
            "unseen_level",
            "{place}: {factor} is {level:quoted}, a level that the fit has never seen. It knows {levels}. Left {count:# such row} empty."
        );

    public static MessageKind RowsLeftEmpty { get; } =
        Kind("rows_left_empty", "Left {count:# row} empty for missing values: {columns}.");

    public static MessageKind ColumnAssumed { get; } =
        Kind(
            "column_assumed",
            "{table} has no column {column:quoted}, so every row got {assumption}."
        );

    public static MessageKind Extrapolated { get; } =
        Kind(
            "extrapolated",
            "Some rows lie beyond the fitted range, where predictions are extrapolated: {detail}."
        );

    public static MessageKind BeyondRange { get; } =
        Kind("beyond_range", "The new rows go far beyond the fitted range: {detail}.");

    public static MessageKind AlreadyApplied { get; } =
        Kind(
            "already_applied",
            "The rows of {table} have been applied to this fit already. Nothing was changed."
        );

    public static MessageKind AddedAgain { get; } =
        Kind(
            "added_again",
            "{count:#} of the new rows equal a row that the fit already had, and were added again. If the file holds whole careers, apply it with --replace; if it holds everything, with --sync."
        );

    /// <summary>
    /// The kind of a message with its fields, or null if it has no code of its own. Of several, the
    /// first above counts.
    /// </summary>
    public static (string Code, Dictionary<string, object> Fields)? Identify(string message)
    {
        foreach (var kind in Kinds)
        {
            if (kind.FieldsOf(message) is { } fields)
            {
                return (kind.Code, fields);
            }
        }

        return null;
    }

    private static MessageKind Kind(string code, string template)
    {
        Kinds.Add(new(code, template));
        return Kinds[^1];
    }
}
