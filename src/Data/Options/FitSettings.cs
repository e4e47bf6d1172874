using MemoryPack;
using SparseLme.Numerics.Engine;
using SparseLme.Numerics.Fitting;
using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// The options that decide a fit's result. A fit stores them, and resumes only under the same ones.
/// </summary>
[MemoryPackable]
internal sealed partial record FitSettings : IOptionRules
{
    public const string Lme4 = "lme4";
    public const string Paper = "paper";
    public const string Mean = "mean";
    public const string Location = "location";
    public const string Individual = "individual";
    public const string Common = "common";

    public const string Auto = "auto";
    public const string Keep = "keep";
    public const string Drop = "drop";
    public const string Interval = "interval";
    public const string None = "none";

    public const string Higher = "higher";
    public const string Lower = "lower";

    public const string Gaussian = "gaussian";
    public const string Binomial = "binomial";
    public const string Cumulative = "cumulative";
    private const string SkewT = "skew-t";

    /// <summary>Null for a gaussian family, once the settings are completed.</summary>
    [Option(
        "family",
        "What the results are: numbers, successes and failures, or ordered categories.",
        OneOf = $"{Gaussian}|{Binomial}|{Cumulative}",
        Default = Gaussian,
        Lacks = "counts, as under poisson or negbinomial, are not supported"
    )]
    public string? ResponseFamily { get; init; }

    [Option(
        "link",
        "That of a binomial or cumulative family.",
        NamedBy = typeof(Link),
        Default = "logit"
    )]
    public string? LinkName { get; init; }

    [Option(
        "like",
        "Take the model of lme4 or of the paper. Other flags override it.",
        OneOf = $"{Lme4}|{Paper}"
    )]
    public string? Like { get; init; }

    [Option(
        "errors",
        "The law of the errors.",
        NamedBy = typeof(ErrorFamily),
        Default = "skew-t for a career formula, else normal"
    )]
    public string? Errors { get; init; }

    /// <summary>
    /// Fits in formats 1 and 2 lack this and <see cref="Scale"/>, and have the paper's model.
    /// </summary>
    [Option(
        "centre",
        "What of the errors is zero. The paper has their location.",
        OneOf = $"{Mean}|{Location}",
        Default = Mean
    )]
    public string? Centre { get; init; }

    [Option(
        "scale",
        "Whether each individual has its own error scale.",
        OneOf = $"{Individual}|{Common}",
        Default = "individual for a career formula, else common"
    )]
    public string? Scale { get; init; }

    /// <summary>
    /// As <see cref="SigmaFormula"/>. Fits in formats 1 to 3 lack this and the next two.
    /// </summary>
    [Option(
        "sigma",
        "What the log of a row's error scale is linear in, as in \"~ x + z\". A dot is the fixed terms.",
        Placeholder = "TERMS",
        Default = "all the fixed terms if the errors are skewed"
    )]
    public string? Sigma { get; init; }

    [Option(
        "repeats",
        "What becomes of a result that is listed twice. auto counts it once under a career formula, if such repeats are far beyond chance.",
        OneOf = $"{Auto}|{Keep}|{Drop}",
        Default = Auto
    )]
    public string? Repeats { get; init; }

    [Option(
        "rounding",
        "Whether a rounded result stands for the interval around it. auto says so where the rounding is coarse, unless the model is lme4's.",
        OneOf = $"{Auto}|{Interval}|{None}",
        Default = Auto
    )]
    public string? Rounding { get; init; }

    [Option(
        "method",
        "The full posterior, or the paper's algorithm (vb, or em).",
        NamedBy = typeof(MethodTable)
    )]
    public string MethodName
    {
        get;
        init => field = MethodTable.Named(value)?.Name ?? value;
    } = MethodTable.Refined.Name;

    /// <summary>Fits in formats 1 and 2 lack this, and have the exact sampler.</summary>
    [Option(
        "sampler",
        "How the population is sampled: by its score, which is quick and approximate, or exactly. auto takes the score on large data.",
        OneOf = $"{SamplerChoice.Auto}|{SamplerChoice.Score}|{SamplerChoice.Exact}",
        Default = SamplerChoice.Auto
    )]
    public string? Sampler { get; init; }

    /// <summary>As <see cref="PriorText"/>.</summary>
    [Option(
        "prior",
        "A prior in place of its default, such as skewness=10 for the sd of c. May be repeated.",
        Placeholder = "NAME=VALUE",
        JoinedBy = PriorText.Separator
    )]
    public string? Priors { get; init; }

    [Option(
        "wait-for",
        "Whether the stopping rule also waits for parameters that the data hardly fix, such as those of inclusion.",
        WhenTrue = "all",
        WhenFalse = "main",
        OnlyStops = true
    )]
    public bool WaitsForAll { get; init; }

    [Option(
        "ess",
        "The effective sample size to run for.",
        AtLeast = 1,
        AtMost = 100_000,
        OnlyStops = true
    )]
    public int Ess { get; init; } = 100;

    [Option(
        "iterations",
        "Run exactly N iterations, in place of the stopping rule.",
        AtLeast = 1,
        AtMost = LoopSettings.IterationLimit,
        OnlyStops = true
    )]
    public int? Iterations { get; init; }

    [Option(
        "max-iterations",
        "Where the stopping rule gives up.",
        AtLeast = 1,
        AtMost = LoopSettings.IterationLimit,
        OnlyStops = true
    )]
    public int? MaxIterations { get; init; }

    [Option("chains", "Independent chains, from dispersed starts.", AtLeast = 1, AtMost = 64)]
    public int Chains { get; init; } = 1;

    [Option(
        "better",
        "Which way a result improves, for the report and as other commands' default.",
        OneOf = $"{Higher}|{Lower}"
    )]
    public string? Better { get; init; }

    [Option("seed", "Fixes the result.")]
    public long Seed { get; init; } = 1;

    [Option(
        "window",
        "vb: the models that each individual keeps.",
        Placeholder = "K",
        AtLeast = 1,
        AtMost = 2_000
    )]
    public int Window { get; init; } = 30;

    [Option(
        "updates",
        "vb: window updates in an iteration, in all.",
        Placeholder = "L",
        Default = "60 per individual",
        AtLeast = 0,
        AtMost = 1e10
    )]
    public long? Updates { get; init; }

    [Option(
        "allocation",
        "vb: how the updates are shared out.",
        WhenTrue = "equal",
        WhenFalse = "multinomial"
    )]
    public bool EqualShares { get; init; }

    [Option(
        "epsilon",
        "vb: skip models of this weight or less.",
        Placeholder = "E",
        AtLeast = 0,
        Below = 1
    )]
    public double Epsilon { get; init; } = 1e-4;

    [Option(
        "latents",
        "vb: how the latents' moments are found.",
        WhenTrue = "sampled",
        WhenFalse = "exact"
    )]
    public bool SampleLatents { get; init; }

    [Option(
        "tolerance",
        "vb: stop below this gain per row and iteration.",
        Placeholder = "T",
        Above = 0,
        OnlyStops = true
    )]
    public double Tolerance { get; init; } = 1e-7;

    /// <summary>A name that is unknown is refused when the options are checked.</summary>
    [MemoryPackIgnore]
    public Method Method => MethodTable.Named(MethodName) ?? MethodTable.Refined;

    /// <summary>Whether the model is the paper's, whatever the formula.</summary>
    [MemoryPackIgnore]
    public bool IsPapers => Like == Paper || !Method.FitsEveryModel;

    /// <summary>Whether the results are binary or ordinal.</summary>
    [MemoryPackIgnore]
    public bool HasOutcomes => ResponseFamily is Binomial or Cumulative;

    /// <summary>Of completed settings, as are the properties below.</summary>
    [MemoryPackIgnore]
    public ErrorFamily Family =>
        ErrorFamily.Named(Errors ?? (HasOutcomes ? NormalErrors.Family.Name : SkewT)) with
        {
            IsCentred = Centre == Mean,
        };

    /// <summary>
    /// Whether they are those of a fit that began in format 3 or earlier, which keeps the model
    /// that it had.
    /// </summary>
    [MemoryPackIgnore]
    public bool HasEarlierDefaults => Repeats is null;

    /// <summary>Whether the model has lme4's errors: normal, with one scale.</summary>
    [MemoryPackIgnore]
    public bool HasPlainErrors => !Family.HasLatents && Scale == Common;

    /// <summary>
    /// <see cref="Sigma"/>, or what a fit from an earlier format has in its place.
    /// </summary>
    [MemoryPackIgnore]
    public string SigmaTerms =>
        Sigma
        ?? (
            Family is { IsSkewed: true, IsCentred: true } && Scale != Common
                ? SigmaFormula.Between
                : SigmaFormula.Nothing
        );

    /// <summary>
    /// The settings of a new fit: what was left out is filled in from the preset, or else by the
    /// kind of formula.
    /// </summary>
    public FitSettings Completed(bool isCareer)
    {
        if (HasOutcomes)
        {
            return this with
            {
                LinkName = LinkName ?? Link.All[0].Name,
                Scale = Common,
                Repeats = Keep,
                Rounding = None,
                Sampler = Sampler ?? SamplerChoice.Auto,
            };
        }

        var settings = WithModel(isLme4s: Like == Lme4 || !(isCareer || IsPapers)) with
        {
            Repeats = Repeats ?? Auto,
            Rounding = Rounding ?? (IsPapers ? None : Auto),
        };

        var sigma = settings.Family is { IsSkewed: true, IsCentred: true }
            ? SigmaFormula.FixedTerms
            : SigmaFormula.Nothing;
        return settings with { Sigma = Sigma ?? sigma };
    }

    /// <summary>
    /// The settings for going on with a fit that <see cref="HasEarlierDefaults"/>. The command that
    /// began it must still serve.
    /// </summary>
    public FitSettings CompletedAsBefore(FitSettings stored)
    {
        var settings = WithModel(isLme4s: Like == Lme4);
        return stored.Centre is not null
            ? settings
            : settings with
            {
                Centre = Centre == Location ? null : Centre,
                Scale = Scale == Individual ? null : Scale,
                Sampler = Sampler == SamplerChoice.Score ? Sampler : null,
            };
    }

    /// <summary>What the population loop needs of them.</summary>
    public LoopSettings ForLoop() =>
        new(
            Method,
            Sampler,
            Chains,
            WaitsForAll,
            Ess,
            Iterations,
            MaxIterations,
            new(Window, Updates, EqualShares, Epsilon, SampleLatents, Tolerance)
        );

    public IEnumerable<(bool Holds, string Property, string MustBe)> Rules() =>
        [
            (
                Iterations is null || MaxIterations is null,
                nameof(MaxIterations),
                "left out when --iterations is given"
            ),
            (
                Sampler is null or SamplerChoice.Auto || Method.KeepsDraws,
                nameof(Sampler),
                "left out under --method vb, which samples nothing"
            ),
            (Chains == 1 || Method.KeepsDraws, nameof(Chains), "1 under --method vb"),
            (
                Like != Lme4 || Method.FitsEveryModel,
                nameof(Like),
                "left out under --method vb, which has the paper's model"
            ),
            (
                Centre != Mean || Method.FitsEveryModel,
                nameof(Centre),
                "location under --method vb, which has the paper's model"
            ),
            (
                Scale != Common || Method.FitsEveryModel,
                nameof(Scale),
                "individual under --method vb, which has the paper's model"
            ),
            (
                Sigma is null || Method.FitsEveryModel,
                nameof(Sigma),
                "left out under --method vb, which has the paper's model"
            ),
            (
                Rounding != Interval || Method.FitsEveryModel,
                nameof(Rounding),
                "left out under --method vb, which has the paper's model"
            ),
            (!WaitsForAll || Method.KeepsDraws, nameof(WaitsForAll), "main under --method vb"),
            (
                Priors is null || Method.FitsEveryModel,
                nameof(Priors),
                "left out under --method vb, which has the paper's priors"
            ),
            (PriorText.Fault(Priors) is null, nameof(Priors), PriorText.Fault(Priors) ?? ""),
            (
                LinkName is null || HasOutcomes,
                nameof(LinkName),
                "left out without --family binomial or cumulative"
            ),
            .. RulesOfOutcomes(),
        ];

    private IEnumerable<(bool Holds, string Property, string MustBe)> RulesOfOutcomes()
    {
        const string NoErrors = "whose link fixes the law and the scale of the errors";
        const string NotThePapers = "which the paper's model lacks";
        (bool Holds, string Property, string Reason)[] rules =
        [
            (Errors is null, nameof(Errors), NoErrors),
            (Centre is null, nameof(Centre), NoErrors),
            (Scale is null or Common, nameof(Scale), NoErrors),
            (Sigma is null, nameof(Sigma), NoErrors),
            (Rounding is null or None, nameof(Rounding), "whose results are not rounded"),
            (
                Repeats is null or Keep,
                nameof(Repeats),
                "in which equal results are no sign of a repeat"
            ),
            (Like != Paper, nameof(Like), NotThePapers),
            (Method.FitsEveryModel, nameof(MethodName), NotThePapers),
        ];
        return rules.Select(rule =>
            (
                rule.Holds || !HasOutcomes,
                rule.Property,
                $"left out under --family {ResponseFamily}, {rule.Reason}"
            )
        );
    }

    private FitSettings WithModel(bool isLme4s) =>
        this with
        {
            ResponseFamily = null,
            Errors = Errors ?? (isLme4s ? NormalErrors.Family.Name : SkewT),
            Centre = Centre ?? (IsPapers ? Location : Mean),
            Scale = Scale ?? (isLme4s ? Common : Individual),
            Sampler = Sampler ?? (Method.KeepsDraws ? SamplerChoice.Auto : null),
        };
}
