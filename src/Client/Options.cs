namespace SparseLme;

/// <summary>How a model is fitted.</summary>
public enum FitMethod
{
    /// <summary>
    /// A short spell of the paper's algorithm, and then draws from the full posterior.
    /// </summary>
    Refined,

    /// <summary>
    /// The paper's algorithm: EM for normal errors, and variational EM for the others.
    /// </summary>
    Variational,
}

/// <summary>
/// The options of a new fit. Each matches a flag of <c>sparselme fit</c>; null takes the default.
/// </summary>
public sealed record FitOptions
{
    private static readonly FitSettings Defaults = new();

    /// <summary>
    /// What the results are: <c>gaussian</c>, <c>binomial</c> or <c>cumulative</c>.
    /// </summary>
    public string? Family { get; init; }

    /// <summary>The link of the last two: <c>logit</c> or <c>probit</c>.</summary>
    public string? Link { get; init; }

    /// <summary>
    /// The model of <c>lme4</c> or of the <c>paper</c>. Other options override it.
    /// </summary>
    public string? Like { get; init; }

    /// <summary>
    /// The error law: skew-t, normal, t or skew-normal. By default the formula chooses.
    /// </summary>
    public string? Errors { get; init; }

    /// <summary>
    /// What of the errors is zero: their <c>mean</c>, or their <c>location</c> as in the paper.
    /// </summary>
    public string? Centre { get; init; }

    /// <summary>Whether the error scale is <c>individual</c> or <c>common</c>.</summary>
    public string? Scale { get; init; }

    /// <summary>
    /// The terms in which the log of a row's error scale is linear, as in <c>~ x + z</c>.
    /// </summary>
    public string? Sigma { get; init; }

    /// <summary>
    /// What becomes of a result that is listed twice: <c>auto</c>, <c>keep</c> or <c>drop</c>.
    /// </summary>
    public string? Repeats { get; init; }

    /// <summary>
    /// Whether a rounded result stands for an interval: <c>auto</c>, <c>interval</c> or
    /// <c>none</c>.
    /// </summary>
    public string? Rounding { get; init; }

    /// <summary>Which way a result improves, for the report.</summary>
    public Better? Better { get; init; }

    /// <summary>The method.</summary>
    public FitMethod Method { get; init; }

    /// <summary>How the population is sampled: <c>auto</c>, <c>score</c> or <c>exact</c>.</summary>
    public string? Sampler { get; init; }

    /// <summary>K, how many models each individual keeps in the paper's algorithm.</summary>
    public int Window { get; init; } = Defaults.Window;

    /// <summary>
    /// L, the window updates of one iteration over all individuals; by default 60 for each.
    /// </summary>
    public long? Updates { get; init; }

    /// <summary>ε: the paper's algorithm skips models of this weight or less.</summary>
    public double Epsilon { get; init; } = Defaults.Epsilon;

    /// <summary>
    /// Whether the paper's algorithm averages draws of the latents, in place of using their exact
    /// moments.
    /// </summary>
    public bool SampleLatents { get; init; }

    /// <summary>
    /// The paper's algorithm stops when the objective gains less than this, for each row and
    /// iteration.
    /// </summary>
    public double Tolerance { get; init; } = Defaults.Tolerance;

    /// <summary>An exact number of iterations, in place of the stopping rule.</summary>
    public int? Iterations { get; init; }

    /// <summary>Where the stopping rule gives up.</summary>
    public int? MaxIterations { get; init; }

    /// <summary>The effective sample size that the sampler runs for.</summary>
    public int Ess { get; init; } = Defaults.Ess;

    /// <summary>
    /// Whether the stopping rule also waits for parameters that the data hardly fix, such as those
    /// of inclusion.
    /// </summary>
    public bool WaitForAll { get; init; }

    /// <summary>
    /// Priors in place of their defaults, each as for <c>--prior</c>: <c>skewness=10</c>.
    /// </summary>
    public IReadOnlyList<string> Priors { get; init; } = [];

    /// <summary>How many chains the sampler runs, from dispersed starts.</summary>
    public int Chains { get; init; } = Defaults.Chains;

    /// <summary>
    /// Whether the paper's algorithm shares its window updates equally, in place of its multinomial
    /// allocation.
    /// </summary>
    public bool EqualShares { get; init; }

    /// <summary>With the same data and options, the seed fixes the result.</summary>
    public long Seed { get; init; } = Defaults.Seed;

    /// <summary>How many threads compute; by default one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>
    /// The time between checkpoints. By default it keeps them to a few percent of the run.
    /// </summary>
    public TimeSpan? CheckpointInterval { get; init; }

    /// <summary>
    /// Whether to run the folder's finished fit further, and to refuse a checkpoint of other data
    /// or options in place of discarding it.
    /// </summary>
    public bool Resume { get; init; }

    /// <summary>
    /// Whether a finished fit in the folder may be replaced. It stays until the new one has
    /// finished.
    /// </summary>
    public bool Force { get; init; }

    /// <summary>
    /// Whether to write report.html. An update writes it again if the folder has one.
    /// </summary>
    public bool WriteReport { get; init; } = true;

    internal FitRequest ToRequest(DataSource data, string formula)
    {
        OptionChecks.Require(Enum.IsDefined(Method), "--method", "refined or vb", Method);
        var settings = new FitSettings
        {
            ResponseFamily = Family,
            LinkName = Link,
            Like = Like,
            Errors = Errors,
            Centre = Centre,
            Scale = Scale,
            Sigma = Sigma,
            Repeats = Repeats,
            Rounding = Rounding,
            Better = Better?.Word(),
            MethodName = (
                Method == FitMethod.Refined ? MethodTable.Refined : MethodTable.Variational
            ).Name,
            Sampler = Sampler,
            Priors = Priors.Count == 0 ? null : OptionSpec.Join(Priors, PriorText.Separator),
            WaitsForAll = WaitForAll,
            Ess = Ess,
            Iterations = Iterations,
            MaxIterations = MaxIterations,
            Chains = Chains,
            Seed = Seed,
            Window = Window,
            Updates = Updates,
            EqualShares = EqualShares,
            Epsilon = Epsilon,
            SampleLatents = SampleLatents,
            Tolerance = Tolerance,
        };
        var run = new RunSettings
        {
            Threads = Threads,
            CheckpointSeconds = CheckpointInterval?.TotalSeconds,
            Resume = Resume,
            Force = Force,
            NoReport = !WriteReport,
        };
        return new(
            data.Source,
            formula,
            OptionTable<FitSettings>.Check(settings),
            OptionTable<RunSettings>.Check(run)
        );
    }
}

/// <summary>The options of an update.</summary>
public sealed record UpdateOptions
{
    /// <summary>
    /// Whether to refit only the individuals with new rows, against the stored population
    /// posterior.
    /// </summary>
    public bool IndividualsOnly { get; init; }

    /// <summary>
    /// Whether the new rows take the place of all the rows that their individuals had.
    /// </summary>
    public bool Replace { get; init; }

    /// <summary>Whether to sample the population afresh, whatever the drift.</summary>
    public bool Full { get; init; }

    /// <summary>
    /// Whether the rows are the whole truth, so that the fit's rows are added, corrected and
    /// dropped to match.
    /// </summary>
    public bool Sync { get; init; }

    /// <summary>
    /// Whether to go ahead although many rows would be dropped, or the new ones are wildly off.
    /// </summary>
    public bool Force { get; init; }

    /// <summary>
    /// Whether to change nothing, and only say in <see cref="Fit.LastUpdate"/> what the update
    /// would do.
    /// </summary>
    public bool DryRun { get; init; }

    /// <summary>How many threads compute; by default one for each processor.</summary>
    public int? Threads { get; init; }

    internal UpdateSettings ToSettings() =>
        OptionTable<UpdateSettings>.Check(
            new()
            {
                IndividualsOnly = IndividualsOnly,
                Replace = Replace,
                Full = Full,
                Sync = Sync,
                Force = Force,
                DryRun = DryRun,
                Threads = Threads,
            }
        );
}

/// <summary>The options of a prediction.</summary>
public sealed record PredictOptions
{
    /// <summary>
    /// Whether the interval is a <c>prediction</c> of a single result, the <c>confidence</c> in the
    /// mean, or <c>none</c>.
    /// </summary>
    public string Interval { get; init; } = PredictSettings.OfResult;

    /// <summary>
    /// The random terms to use, such as <c>(1 | id)</c>, or <c>none</c>; by default all.
    /// </summary>
    public string? Terms { get; init; }

    /// <summary>
    /// Whether a binomial or cumulative fit predicts on the scale of the <c>response</c> or of its
    /// <c>link</c>.
    /// </summary>
    public string Type { get; init; } = PredictSettings.OfResponse;

    /// <summary>The probability that the interval holds.</summary>
    public double Level { get; init; } = new PredictSettings().Level;

    /// <summary>Whether to treat every row as a new individual's.</summary>
    public bool Population { get; init; }

    /// <summary>Whether to condition on making the list, for a fit with <c>trunc()</c>.</summary>
    public bool Listed { get; init; }

    /// <summary>Results to take into account too. The fit stays as it is.</summary>
    public DataSource? Given { get; init; }

    /// <summary>How many threads compute; by default one for each processor.</summary>
    public int? Threads { get; init; }

    internal PredictSettings ToSettings() =>
        OptionTable<PredictSettings>.Check(
            new()
            {
                Interval = Interval,
                Type = Type,
                Terms = Terms,
                Level = Level,
                Population = Population,
                Listed = Listed,
                Threads = Threads,
            }
        );
}
