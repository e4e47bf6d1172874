namespace SparseLme.Numerics.Model;

/// <summary>One row of <see cref="Parameters"/>: a population parameter other than ζ.</summary>
/// <param name="name">Its name in outputs and in stored draws, which must never change.</param>
/// <param name="read">Its value in working units.</param>
internal sealed class Parameter(string name, Func<Population, double> read)
{
    public string Name => name;

    public Func<Population, double> Read => read;

    /// <summary>Whose prior it has: its own, or that of its <see cref="ParameterList"/>.</summary>
    public Parameter Kind
    {
        get => field ?? this;
        init;
    }

    /// <summary>
    /// What it is multiplied by in the outputs, besides any units of the response.
    /// </summary>
    public double Unit { get; init; } = 1;

    /// <summary>
    /// For a partial correlation, what its place in the matrix adds to the concentration of an
    /// <see cref="LkjPrior"/>.
    /// </summary>
    public double ExtraConcentration { get; init; }

    /// <summary>
    /// Sets a field of <see cref="Population"/>. Only the parameters that have one are stored.
    /// </summary>
    public Func<Population, double, Population>? Restore { get; init; }

    /// <summary>
    /// Changes this parameter and none of the other free ones. Null for one that follows from them.
    /// </summary>
    public Func<Population, double, Population>? Move { get; init; }

    public bool IsFree => Move is not null;

    /// <summary>The scale on which a long step is taken.</summary>
    public ParameterScale Scale { get; init; } = ParameterScale.Log;

    /// <summary>
    /// The bounds of the paper's algorithm. Those of the model itself are the sampler's too, and
    /// are named in the table.
    /// </summary>
    public double Low { get; init; }

    public double High { get; init; } = double.PositiveInfinity;

    public Prior PaperPrior { get; init; } = new FlatPrior();

    /// <summary>Null where the sampler has the paper's prior.</summary>
    public Prior? SamplerPrior { get; init; }

    /// <summary>A further family, whose numbers a fit learns from its rows.</summary>
    public Prior? LearntPrior { get; init; }

    public Prior DefaultPrior => SamplerPrior ?? PaperPrior;

    /// <summary>
    /// The families of prior that a user may choose from, with the default first. They differ in
    /// how many numbers they take.
    /// </summary>
    public IEnumerable<Prior> PriorFamilies =>
        new[] { DefaultPrior, PaperPrior, LearntPrior ?? DefaultPrior }
            .Where(prior => prior.Numbers.Length > 0)
            .DistinctBy(prior => prior.Family);

    /// <summary>Whether the outputs have it.</summary>
    public bool IsReported { get; init; } = true;

    /// <summary>
    /// Whether the stopping rule waits for it by default, unless the model puts it on the ridge.
    /// </summary>
    public bool IsWatched { get; init; }

    /// <summary>
    /// Whether it is in the squared units of the response. The others have no units.
    /// </summary>
    public bool IsVariance { get; init; }

    public double ToScale(double value) =>
        Scale switch
        {
            ParameterScale.Log => Math.Log(value),
            ParameterScale.Logit => Special.Logit(value),
            ParameterScale.Correlation => Math.Atanh(value),
            _ => value,
        };

    /// <summary>The inverse of <see cref="ToScale"/>, held within the bounds.</summary>
    public double FromScale(double place) => Math.Clamp(Unbounded(place), Low, High);

    public double Unbounded(double place) =>
        Scale switch
        {
            ParameterScale.Log => Math.Exp(place),
            ParameterScale.Logit => Special.Logistic(place),
            ParameterScale.Correlation => Math.Tanh(place),
            _ => place,
        };
}

internal enum ParameterScale
{
    Linear,
    Log,
    Logit,
    Correlation,
}
