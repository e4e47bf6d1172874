namespace SparseLme.Jobs;

/// <summary>The options of any command that computes.</summary>
internal record ComputeSettings
{
    [Option("threads", "How many threads compute.", Default = "all", AtLeast = 1, IsLocal = true)]
    public int? Threads { get; init; }
}

/// <summary>The options of <c>fit</c> that do not change its result. Those that do are <see cref="FitSettings"/>.</summary>
internal sealed record RunSettings : ComputeSettings
{
    [Option("checkpoint", "The time between checkpoints.", Placeholder = "SECONDS", Default = "by their cost", AtLeast = 0, AtMost = 1e12)]
    public double? CheckpointSeconds { get; init; }

    [Option("resume", "Go on from the folder's checkpoint or fail, or run its finished fit further.")]
    public bool Resume { get; init; }

    [Option("force", "Replace the folder's finished fit.")]
    public bool Force { get; init; }

    [Option("no-report", "Leave out report.html.", IsLocal = true)]
    public bool NoReport { get; init; }
}

/// <summary>The options of any change to a fit's rows. By default the drift decides whether χ is sampled afresh.</summary>
internal record ResamplingSettings : ComputeSettings, IOptionRules
{
    [Option("individuals-only", "Refit only those with new rows, and leave the population as it is.")]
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

    [Option("force", "Go ahead although many rows would be dropped, or the new ones are wildly off.")]
    public bool Force { get; init; }

    [Option("dry-run", "Show what the update would do, and change nothing.")]
    public bool DryRun { get; init; }

    [Option("no-report", "Leave out report.html, and delete one that is there.", IsLocal = true)]
    public bool NoReport { get; init; }

    public override IEnumerable<(bool Holds, string Property, string MustBe)> Rules() =>
        [.. base.Rules(), (!(Sync && Replace), nameof(Sync), "left out when --replace is given")];
}

internal sealed record PredictSettings : ComputeSettings
{
    [Option("level", "The probability that a prediction interval holds.", Placeholder = "P", Above = 0, Below = 1)]
    public double Level { get; init; } = 0.95;

    [Option("population", "Treat every row as a new individual's.")]
    public bool Population { get; init; }

    [Option("listed", "Condition on making the list, for a fit with trunc().")]
    public bool Listed { get; init; }
}
