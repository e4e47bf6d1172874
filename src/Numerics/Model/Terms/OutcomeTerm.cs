namespace SparseLme.Numerics.Model;

/// <summary>
/// Binary or ordinal results. A row's response is its number of successes, or its category from 0,
/// and its mean is the linear predictor η, with a σ of 1. A row stores its trials, if it has any.
/// </summary>
/// <param name="Categories">In order. For a binomial family they are failure and success.</param>
/// <param name="Cuts">The thresholds that would fit the results with η = 0.</param>
/// <param name="PriorUnits">
/// For each working fixed column but the intercept, what its prior's standard deviation is
/// multiplied by.
/// </param>
/// <param name="Origin">The working fixed row at which every column of the data is zero.</param>
[MemoryPackable]
internal sealed partial record OutcomeTerm(
    string LinkName,
    bool IsOrdinal,
    bool HasTrials,
    string[] Categories,
    double[] Cuts,
    double[] PriorUnits,
    double[] Origin
) : RandomTerm
{
    [MemoryPackIgnore]
    public Link Link { get; } = Link.Named(LinkName);

    public override int Width() => HasTrials ? 1 : 0;

    /// <summary>The one threshold of a binomial family is zero.</summary>
    public override IEnumerable<Parameter> Parameters() =>
        Enumerable
            .Range(0, IsOrdinal ? Cuts.Length : 0)
            .Select(at =>
                ParameterList.Thresholds.Member(at, $"{Categories[at]}|{Categories[at + 1]}")
            );

    /// <summary>
    /// χ as it is recorded. The samplers hold the first threshold and move the intercept. Users
    /// expect no intercept, so it goes into the thresholds.
    /// </summary>
    public Population Recorded(Population sampled)
    {
        var intercept = IsOrdinal ? Simd.Dot(Origin, sampled.Fixed) : 0;
        return sampled.Raised(-intercept) with
        {
            Thresholds = Array.ConvertAll(sampled.Thresholds, threshold => threshold - intercept),
        };
    }
}
