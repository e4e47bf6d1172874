namespace SparseLme.Tests;

[Flags]
public enum Terms
{
    None = 0,
    Fading = 1,
    Slopes = 2,
    Groups = 4,
    Bound = 8,

    /// <summary>The paper's errors, whose mean is not zero.</summary>
    Uncentred = 16,
    CommonScale = 32,

    /// <summary>The second slope is independent of the intercept and the first.</summary>
    Blocks = 64,

    /// <summary>
    /// A row's error scale depends on the second fixed column, and on a column of its own.
    /// </summary>
    Scale = 128,

    /// <summary>Dense selectable columns, in place of ramps.</summary>
    Columns = 256,

    /// <summary>No interweaving, which would mend much of what another step got wrong.</summary>
    GibbsOnly = 512,
    Precision = 1024,

    /// <summary>Results beyond two limits are censored.</summary>
    Censoring = 2048,

    /// <summary>ζ is drawn from normal priors that the sampler is given.</summary>
    FixedPrior = 4096,
    NoIntercept = 8192,

    /// <summary>The two slopes are the columns of a smooth curve.</summary>
    Smooth = 16384,

    /// <summary>Level and trend depend on σ.</summary>
    SigmaSlopes = 32768,

    /// <summary>Results are rounded to a step about as wide as the errors.</summary>
    Rounding = 65536,

    /// <summary>A second state beside form.</summary>
    Wander = 131072,

    /// <summary>Of the groups, meets have a slope too, and nations two.</summary>
    GroupSlopes = 262144,

    /// <summary>Individuals have no intercept of their own.</summary>
    NoOwnIntercept = 524288,

    /// <summary>The second fixed column is a smooth's, with a variance to learn.</summary>
    Penalty = 1048576,

    /// <summary>Under a link, results are successes out of several trials.</summary>
    Trials = 2097152,

    /// <summary>Under a link, results are one of four categories.</summary>
    Ordinal = 4194304,
}
