namespace SparseLme.Jobs;

/// <summary>The options of any command that computes.</summary>
internal record ComputeSettings
{
    [Option("threads", "How many threads compute.", Default = "all", AtLeast = 1, IsLocal = true)]
    public int? Threads { get; init; }
}

/// <summary>
/// The options of <c>fit</c> that do not change its result. Those that do are
/// <see cref="FitSettings"/>.
/// </summary>
internal sealed record RunSettings : ComputeSettings
{
    [Option(
        "checkpoint",
        "The time between checkpoints.",
        Placeholder = "SECONDS",
        Default = "by their cost",
        AtLeast = 0,
        AtMost = 1e12
    )]
    public double? CheckpointSeconds { get; init; }

    [Option(
        "resume",
        "Go on from the folder's checkpoint or fail, or run its finished fit further."
    )]
    public bool Resume { get; init; }

    [Option("force", "Replace the folder's finished fit.")]
    public bool Force { get; init; }

    [Option("no-report", "Leave out report.html.", IsLocal = true)]
    public bool NoReport { get; init; }
}

/// <summary>
/// The options of any change to a fit's rows. By default the drift decides whether χ is sampled
/// afresh.
/// </summary>
internal record ResamplingSettings : ComputeSettings, IOptionRules
{
    [Option(
        "individuals-only",
        "Refit only those with new rows, and leave the population as it is."
    )]
    public bool IndividualsOnly { get; init; }

    [Option("full", "Sample the population afresh, whatever the drift.")]
    public bool Full { get; init; }

    public PopulationUpdate Wanted =>
        IndividualsOnly ? PopulationUpdate.Unchanged
        : Full ? PopulationUpdate.Resampled
        : PopulationUpdate.Adjusted;

    public virtual IEnumerable<(bool Holds, string Property, string MustBe)> Rules() =>
        [(!(Full && IndividualsOnly), nameof(Full), "left out when --individuals-only is given")];
}

internal sealed record UpdateSettings : ResamplingSettings
{
    [Option("replace", "Swap the rows of the file's individuals for those in the file.")]
    public bool Replace { get; init; }

    [Option("sync", "The file is the whole truth: add, correct and drop rows to match it.")]
    public bool Sync { get; init; }

    [Option(
        "force",
        "Go ahead although many rows would be dropped, or the new ones are wildly off."
    )]
    public bool Force { get; init; }

    [Option("dry-run", "Show what the update would do, and change nothing.")]
    public bool DryRun { get; init; }

    [Option("no-report", "Leave out report.html, and delete one that is there.", IsLocal = true)]
    public bool NoReport { get; init; }

    public override IEnumerable<(bool Holds, string Property, string MustBe)> Rules() =>
        [.. base.Rules(), (!(Sync && Replace), nameof(Sync), "left out when --replace is given")];
}

internal sealed record DrawSettings
{
    [Option(
        "of",
        "What is drawn: the mean, a single result, or the log likelihood of the row's own.",
        OneOf = "mean|result|likelihood"
    )]
    public string Of { get; init; } = "result";

    [Option(
        "terms",
        "The random terms to use, as in (1 | id), or none.",
        Placeholder = "TERMS",
        Default = "all"
    )]
    public string? Terms { get; init; }

    [Option("draws", "How many.", Default = "as many as the fit has kept", AtLeast = 1)]
    public int? Draws { get; init; }

    [Option("seed", "Fixes them.")]
    public long Seed { get; init; } = 1;

    public Drawn Drawn =>
        Of switch
        {
            "mean" => Drawn.Mean,
            "result" => Drawn.Result,
            _ => Drawn.LogLikelihood,
        };
}

/// <summary>The options of a screen of careers.</summary>
internal sealed record ScreenSettings
{
    [Option(
        "span",
        "The longest time that a gain may take, in the units of the spline's variable.",
        Placeholder = "S",
        Default = "1",
        Above = 0
    )]
    public double? Span { get; init; }

    [Option(
        "gain",
        "The gain that counts as unusual.",
        Placeholder = "G",
        Default = "the 95% quantile of the population's",
        AtLeast = 0
    )]
    public double? Gain { get; init; }

    public void RefuseForResults() =>
        OptionChecks.Require(
            (Span ?? Gain) is null,
            Span is null ? "--gain" : "--span",
            "left out when results are given",
            Span ?? Gain
        );
}

internal sealed record CompareSettings : ComputeSettings
{
    [Option(
        "method",
        "PSIS-LOO, or refits to folds.",
        OneOf = "loo|kfold",
        Default = "the first, where it is reliable"
    )]
    public string? Method { get; init; }

    [Option("folds", "The number of folds.", Placeholder = "K", AtLeast = 2, AtMost = 100)]
    public int Folds { get; init; } = 5;
}

/// <summary>The options of any simulation.</summary>
internal record SimulationSettings
{
    [Option(
        "individuals",
        "How many individuals.",
        Placeholder = "M",
        AtLeast = 2,
        AtMost = 1_000_000
    )]
    public int Individuals { get; init; } = StudyCell.PaperIndividuals;

    [Option("seed", "Fixes the data.")]
    public long Seed { get; init; } = 1;
}

internal sealed record CareerSettings : SimulationSettings
{
    [Option("rows", "The average number of results in a career.", AtLeast = 2, AtMost = 1000)]
    public int Rows { get; init; } = new Careers().MeanRows;

    [Option(
        "jumps",
        "The share of athletes with a planted jump of four error standard deviations.",
        Placeholder = "SHARE",
        AtLeast = 0,
        AtMost = 1
    )]
    public double Jumps { get; init; }

    public SimulatedData Simulate()
    {
        TableBuilder.CheckSize("The simulation", (long)Individuals * Rows, 1);
        return new Careers(Individuals, Rows, Jumps).Simulate(Seed);
    }
}

internal sealed record PredictSettings : ComputeSettings, IOptionRules
{
    public const string OfResult = "prediction";
    public const string OfMean = "confidence";
    public const string NoInterval = "none";
    public const string OfResponse = "response";
    public const string OfLink = "link";

    [Option(
        "type",
        "Whether a binomial or cumulative fit gives probabilities or its linear predictor.",
        OneOf = $"{OfResponse}|{OfLink}"
    )]
    public string Type { get; init; } = OfResponse;

    [Option(
        "interval",
        "Whether the interval is for a single result or for the mean.",
        OneOf = $"{OfResult}|{OfMean}|{NoInterval}"
    )]
    public string Interval { get; init; } = OfResult;

    [Option(
        "terms",
        "The random terms to use, as in (1 | id), or none.",
        Placeholder = "TERMS",
        Default = "all"
    )]
    public string? Terms { get; init; }

    [Option(
        "level",
        "The probability that the interval holds.",
        Placeholder = "P",
        Above = 0,
        Below = 1
    )]
    public double Level { get; init; } = 0.95;

    [Option("population", "Treat every row as a new individual's.")]
    public bool Population { get; init; }

    [Option("listed", "Condition on making the list, for a fit with trunc().")]
    public bool Listed { get; init; }

    [Option(
        "draws",
        "Write this many joint draws of each row, in place of the summaries.",
        AtLeast = 1
    )]
    public int? Draws { get; init; }

    [Option("seed", "Fixes those draws.", Default = "1")]
    public long? Seed { get; init; }

    /// <summary>What those are of.</summary>
    public Drawn Drawn =>
        Type == OfLink ? Drawn.Linear
        : Interval == OfResult ? Drawn.Result
        : Drawn.Mean;

    /// <summary>
    /// A single result varies with the terms that are left out, and a mean is without them.
    /// </summary>
    public PredictionScope ScopeFor(Formula formula) =>
        new(
            KeptTerms.Of(formula, Population ? KeptTerms.Nothing : Terms),
            ZeroesOthers: Interval != OfResult && !Population && !Listed
        )
        {
            IsOfResults = Interval == OfResult,
            AreListed = Listed,
            IsJoint = Draws is not null && (Interval == OfResult || Population),
        };

    public IEnumerable<(bool Holds, string Property, string MustBe)> Rules() =>
        [
            (Terms is null || !Population, nameof(Terms), "left out when --population is given"),
            (
                Interval != OfMean || !Listed,
                nameof(Interval),
                "prediction or none when --listed is given"
            ),
            (
                Interval != NoInterval || Level == new PredictSettings().Level,
                nameof(Level),
                "left out under --interval none"
            ),
            (Draws is not null || Seed is null, nameof(Seed), "left out unless --draws is given"),
            (
                Draws is null || Level == new PredictSettings().Level,
                nameof(Level),
                "left out when --draws is given"
            ),
            (
                Draws is null || Interval != NoInterval,
                nameof(Interval),
                "prediction or confidence when --draws is given"
            ),
        ];
}
