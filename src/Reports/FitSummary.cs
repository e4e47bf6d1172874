using System.Reflection;
using System.Text.Json;

namespace SparseLme.Reports;

/// <summary>A fit's estimates and warnings, in words and as JSON.</summary>
internal sealed class FitSummary(FitResult fit)
{
    public static string Version { get; } =
        typeof(FitSummary)
            .Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()
            ?.InformationalVersion.Split('+')[0]
        ?? "";

    public static string[] Headings { get; } =
    ["Estimate", "Std. Error", "2.5 %", "97.5 %", "R-hat", "ESS", "Tail ESS"];

    public static string[] SpreadHeadings { get; } = ["Std. Dev.", "2.5 %", "97.5 %"];

    public FitResult Fit => fit;

    public IReadOnlyList<ParameterEstimate> Estimates => field ??= ParameterEstimates.Of(fit);

    public IReadOnlyList<string> Warnings => field ??= FitWarnings.Of(fit, Estimates);

    public IReadOnlyList<Spread> Spreads => field ??= Analysis.Spreads.Of(fit);

    /// <inheritdoc cref="FitWarnings.OfSelection"/>
    public string? Roughness => FitWarnings.OfSelection(fit, Estimates);

    /// <summary>Null unless the fit is of a cut-off list.</summary>
    public string? ListLimits =>
        Fit.Model.Row.Bound is null
            ? null
            : "A list tells nothing about those who never made it, and little about seasons that fell short of the mark. "
                + "The population here is that of the listed individuals, and what lies short of the mark rests on the shape of the error law.";

    /// <inheritdoc cref="ModelWords.OfErrorShape"/>
    public string? ErrorShape => ModelWords.OfErrorShape(fit);

    /// <summary>Null unless some effects differ from their linear estimates.</summary>
    public string? MeanNote
    {
        get
        {
            var pairs = MeanCheck
                .Disagreeing(fit, Estimates)
                .ConvertAll(one =>
                    $"{Wording.Printable(one.Term)} is {Wording.Figure(one.Estimate)} (standard error {Wording.Figure(one.Error)}), "
                    + $"and its linear estimate is {Wording.Figure(one.MeanEstimate)} ({Wording.Figure(one.MeanError)})"
                );
            return pairs.Count == 0
                ? null
                : $"Two estimates disagree by more than chance: {string.Join("; ", pairs)}. {ModelWords.WhyMeansDiffer(fit)}";
        }
    }

    public UpdateSummary? Update => UpdateSummary.Of(fit.Snapshot);

    public string PriorsInWords =>
        string.Join("; ", PriorList.Of(fit).Select(prior => $"{prior.Name} = {prior.Law}"));

    public string Method => Fit.Settings.Method.Name;

    /// <summary>The one that made the draws, or null if there are none.</summary>
    public string? Sampler =>
        !Fit.Settings.Method.KeepsDraws ? null
        : Fit.State.IsByScore ? SamplerChoice.Score
        : SamplerChoice.Exact;

    /// <summary>Null unless the exact sampler took over from the score.</summary>
    public string? Handover =>
        Fit.State is { IsByScore: false, Doubt: { } doubt }
            ? $"Sampling by the score was given up, since {doubt}. The draws are the exact sampler's."
            : null;

    /// <summary>
    /// Whether rows have changed since χ was sampled, and its draws have been moved to follow them.
    /// </summary>
    public bool IsAdjusted => Fit.State.Drift is { Shift.Length: > 0 };

    public string ModelInWords => ModelWords.Kind(fit.Model, fit.Settings, fit.Design.Formula);

    public string MethodInWords =>
        IsAdjusted ? "sampling, and then adjusted for changed rows (an approximation)"
        : Fit.State.IsByScore
            ? "sampling the posterior by its score (a close approximation; see --sampler)"
        : Fit.Settings.Method.KeepsDraws ? "sampling the exact posterior"
        : Fit.Model.Row.Family.HasLatents ? "variational EM (an approximation)"
        : "EM";

    public string Convergence
    {
        get
        {
            var state = Fit.State;
            var watched = Estimates.Where(one => one.IsWatched).ToList();
            var opening =
                IsAdjusted
                    ? $"The posterior was adjusted, and not sampled afresh. The run before that {(Fit.HasConverged ? "converged" : "had NOT converged")}"
                : Fit.HasConverged ? "Converged"
                : "NOT converged";
            var verdict = $"{opening} after {Wording.Count(state.Iterations, "iteration")}";
            return Fit.Settings.Method.KeepsDraws
                ? $"{verdict}, of which {Fit.Estimating[0].Count:N0} are draws{(state.Chains.Length > 1 ? $", in each of {state.Chains.Length} chains" : "")}: smallest ESS {Wording.Figure(watched.Min(one => one.Ess), "F0")}, "
                    + $"in the tails {Wording.Figure(watched.Min(one => one.TailEss), "F0")}, "
                    + $"largest R-hat {Wording.Figure(watched.Max(one => one.Rhat), "F3")}."
                : $"{verdict}, with objective {state.Latest.Objective:F3}.";
        }
    }

    public static string[] Cells(Spread one) =>
        [Wording.Figure(one.Estimate), Wording.Figure(one.Low), Wording.Figure(one.High)];

    /// <summary>Whether to mark it as one that the stopping rule does not wait for.</summary>
    public bool IsUnwatched(ParameterEstimate one) =>
        Fit.Settings.Method.KeepsDraws && !one.IsWatched;

    public string? MeaningOf(ParameterEstimate one) =>
        ParameterEstimates.MeaningOf(one.Term, one.IsFixed, Fit.Model);

    /// <summary>An adjusted posterior has no diagnostics of its own.</summary>
    public string[] Cells(ParameterEstimate one) =>
        [
            Wording.Figure(one.Estimate),
            Wording.Figure(one.Error),
            Wording.Figure(one.Low),
            Wording.Figure(one.High),
            IsAdjusted ? "" : Wording.Figure(one.Rhat, "F2"),
            IsAdjusted ? "" : Wording.Figure(one.Ess, "F0"),
            IsAdjusted ? "" : Wording.Figure(one.TailEss, "F0"),
        ];

    public string Json() => JsonText.Of(Write);

    private void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.WriteString("formula", Fit.Design.FormulaText);
        json.WriteString("method", Method);
        json.WriteString("sampler", Sampler);
        json.WriteString("errors", Fit.Model.Errors);
        json.WriteString("centre", Fit.Model.IsCentred ? FitSettings.Mean : FitSettings.Location);
        json.WriteString(
            "scale",
            Fit.Model.HasCommonScale ? FitSettings.Common : FitSettings.Individual
        );
        json.WriteString("model", ModelInWords);
        json.WriteString("sigma", Fit.Settings.SigmaTerms);
        json.Number(
            "rounding",
            Fit.Model.Row.Rounding?.Step * Fit.Design.Units.ResponseScale ?? double.NaN
        );
        json.WriteString("like", Fit.Settings.Like);
        json.WriteNumber("seed", Fit.Model.Seed);
        json.WriteNumber("rows", Fit.Ledger.Rows);
        json.WriteNumber("dropped", Fit.Ledger.Account.Dropped);
        json.WriteStartObject("dropped_by_column");
        Fit.Snapshot.MissingCounts.ToList().ForEach(pair => json.WriteNumber(pair.Key, pair.Value));
        json.WriteEndObject();
        json.WriteNumber("repeats", Fit.Ledger.Account.Repeats);
        json.WriteNumber("individuals", Fit.Ledger.Individuals);
        json.WriteNumber("iterations", Fit.State.Iterations);
        json.WriteBoolean("converged", Fit.HasConverged);
        json.WriteBoolean("adjusted", IsAdjusted);
        json.WriteNumber("seconds", Math.Round(Fit.Ledger.Seconds, 3));
        json.Texts("warnings", Warnings);
        json.WriteString("version", Version);
        json.WriteString("inclusion_note", Roughness);
        json.WriteString("sampler_note", Handover);
        json.WriteString("list_note", ListLimits);
        json.WriteString("errors_note", ErrorShape);
        json.WriteString("mean_note", MeanNote);
        json.WriteString("response", Fit.Design.Formula.Response.Text);
        json.WriteString("individual", Fit.Design.Formula.Group.Name);
        json.Texts("individual_columns", Fit.Design.Formula.Group.Columns);
        json.Texts("individual_terms", Fit.Design.IndividualTerms);
        json.WriteStartArray("fixed_covariance");
        foreach (var row in ParameterEstimates.FixedCovariance(Fit))
        {
            json.WriteRawValue(
                $"[{string.Join(", ", row.Select(value => double.IsFinite(value) ? NumberText.Format(value) : "null"))}]"
            );
        }

        json.WriteEndArray();
        json.WriteStartObject("ramps");
        Fit.Design.ChosenKnots()
            .ToList()
            .ForEach(knots => json.WriteNumber(knots.Name, knots.Ramps));
        json.WriteEndObject();
        json.WriteStartObject("priors");
        PriorList.Of(Fit).ForEach(prior => json.WriteString(prior.Name, prior.Law));
        json.WriteEndObject();
        json.WriteStartArray("spreads");
        Spreads
            .ToList()
            .ForEach(spread =>
                Write(
                    json,
                    [("term", spread.Term), ("column", spread.Column), ("meaning", spread.Meaning)],
                    PopulationTables.SpreadColumns.Zip([spread.Estimate, spread.Low, spread.High])
                )
            );
        json.WriteEndArray();
        json.WriteStartArray("parameters");
        Estimates
            .ToList()
            .ForEach(estimate =>
                Write(
                    json,
                    [
                        ("effect", estimate.Effect),
                        ("term", estimate.Term),
                        ("meaning", MeaningOf(estimate)),
                    ],
                    PopulationTables.NumberColumns.Zip(PopulationTables.Numbers(estimate))
                )
            );
        json.WriteEndArray();
        if (Update is { } update)
        {
            json.WritePropertyName("update");
            update.Write(json);
        }

        json.WriteEndObject();
    }

    private static void Write(
        Utf8JsonWriter json,
        (string, string?)[] texts,
        IEnumerable<(string, double)> numbers
    )
    {
        json.WriteStartObject();
        foreach (var (name, text) in texts)
        {
            json.WriteString(name, text);
        }
        foreach (var (name, value) in numbers)
        {
            json.Number(name, value);
        }

        json.WriteEndObject();
    }
}
