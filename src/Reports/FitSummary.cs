using System.Reflection;
using System.Text.Json.Nodes;
using static SparseLme.Reports.JsonText;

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

    /// <inheritdoc cref="LevelChanges.Of"/>
    public required LevelChange[] Changes { get; init; }

    public IReadOnlyList<ParameterEstimate> Estimates => field ??= ParameterEstimates.Of(fit);

    public IReadOnlyList<string> Warnings => field ??= FitWarnings.Of(fit, Estimates);

    public IReadOnlyList<Spread> Spreads => field ??= Analysis.Spreads.Of(fit);

    /// <inheritdoc cref="FitWarnings.OfRoughness"/>
    public string? Roughness => FitWarnings.OfRoughness(fit, Estimates);

    /// <summary>Of those who had a level before the update too.</summary>
    public IEnumerable<LevelChange> ClearestChanges(int count) =>
        Changes.Where(change => !double.IsNaN(change.Ratio)).Take(count);

    public static FitSummary Of(StoredFit stored) =>
        new(stored.Result) { Changes = LevelChanges.Of(stored) };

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

    public string Json() => JsonText.Of(ToJson());

    public JsonObject ToJson()
    {
        var formula = Fit.Design.Formula;
        var json = new JsonObject
        {
            ["formula"] = Fit.Design.FormulaText,
            ["method"] = Method,
            ["sampler"] = Sampler,
            ["family"] = Fit.Settings.ResponseFamily ?? FitSettings.Gaussian,
            ["link"] = Fit.Settings.LinkName ?? "identity",
            ["categories"] = Texts(Fit.Design.Outcome?.Categories ?? []),
            ["errors"] = Fit.Model.Row.Outcome?.Link.Law ?? Fit.Model.Errors,
            ["centre"] = Fit.Model.IsCentred ? FitSettings.Mean : FitSettings.Location,
            ["scale"] = Fit.Model.HasCommonScale ? FitSettings.Common : FitSettings.Individual,
            ["model"] = ModelInWords,
            ["sigma"] = Fit.Settings.SigmaTerms,
            ["rounding"] = Number(Fit.Model.Row.Rounding?.Step * Fit.Design.Units.ResponseScale),
            ["better"] = Fit.Settings.Better,
            ["like"] = Fit.Settings.Like,
            ["seed"] = Fit.Model.Seed,
            ["rows"] = Fit.Ledger.Rows,
            ["dropped"] = Fit.Ledger.Account.Dropped,
            ["dropped_by_column"] = Map(
                Fit.Snapshot.MissingCounts.Select(column => (column.Key, column.Value)),
                count => count
            ),
            ["repeats"] = Fit.Ledger.Account.Repeats,
            ["individuals"] = Fit.Ledger.Individuals,
            ["iterations"] = Fit.State.Iterations,
            ["converged"] = Fit.HasConverged,
            ["adjusted"] = IsAdjusted,
            ["seconds"] = Math.Round(Fit.Ledger.Seconds, 3),
            ["warnings"] = Texts(Warnings),
            ["version"] = Version,
            ["inclusion_note"] = Roughness,
            ["sampler_note"] = Handover,
            ["list_note"] = ListLimits,
            ["errors_note"] = ErrorShape,
            ["mean_note"] = MeanNote,
            ["response"] = formula.Response.Text,
            ["individual"] = formula.Group.Name,
            ["individual_columns"] = Texts(formula.Group.Columns),
            ["individual_terms"] = Texts(Fit.Design.IndividualTerms),
            ["fixed_covariance"] = List(ParameterEstimates.FixedCovariance(Fit), row =>
                List(row, entry => Number(entry))
            ),
            ["ramps"] = Map(
                Fit.Design.ChosenKnots().Select(knots => (knots.Name, knots.Ramps)),
                ramps => ramps
            ),
            ["priors"] = Map(PriorList.Of(Fit).Select(prior => (prior.Name, prior.Law)), law =>
                law
            ),
            ["spreads"] = List(Spreads, ToJson),
            ["parameters"] = List(Estimates, ToJson),
        };
        if (Update is { } update)
        {
            json["update"] = update.ToJson();
        }

        return json;
    }

    private static JsonObject ToJson(Spread spread) =>
        new JsonObject
        {
            ["term"] = spread.Term,
            ["column"] = spread.Column,
            ["meaning"] = spread.Meaning,
        }.With(PopulationTables.SpreadColumns, [spread.Estimate, spread.Low, spread.High]);

    private JsonObject ToJson(ParameterEstimate estimate) =>
        new JsonObject
        {
            ["effect"] = estimate.Effect,
            ["term"] = estimate.Term,
            ["meaning"] = MeaningOf(estimate),
        }.With(PopulationTables.NumberColumns, PopulationTables.Numbers(estimate));
}
