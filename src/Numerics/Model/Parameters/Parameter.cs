namespace SparseLme.Numerics.Model;

/// <summary>A population parameter: its name, where χ keeps it, its range and its priors.</summary>
/// <param name="Name">In outputs and in stored draws, so it must never change.</param>
/// <param name="Read">Its value in working units.</param>
internal sealed record Parameter(string Name, Func<Population, double> Read)
{
    /// <summary>A variance outside this and <see cref="Huge"/> is an overflow on its way.</summary>
    public const double Tiny = 1e-12;

    public const double Huge = 1e15;

    /// <summary>Whose prior it has: its own, or that of its <see cref="ParameterList"/>.</summary>
    public Parameter Kind
    {
        get => field ?? this;
        init;
    }

    /// <summary>Sets its field of χ. Only the parameters that have one are stored.</summary>
    public Func<Population, double, Population>? Write { get; init; }

    /// <summary>Changes this parameter and none of the other free ones.</summary>
    public Func<Population, double, Population> Move
    {
        get => field ?? Write!;
        init;
    }

    /// <summary>If not, it follows from those that are.</summary>
    public bool IsFree { get; init; } = true;

    public Transform Transform { get; init; } = new BoundedTransform();

    /// <summary>What the data fix is the parameter times this. Null stands for 1.</summary>
    public Func<Population, double>? Ruler { get; init; }

    /// <summary>
    /// The bounds of the paper's algorithm. The samplers have only the transform's.
    /// </summary>
    public double Low { get; init; } = Tiny;

    public double High { get; init; } = Huge;

    public Prior PaperPrior { get; init; } = new FlatPrior();

    public Prior DefaultPrior
    {
        get => field ?? PaperPrior;
        init;
    }

    /// <summary>A further family, whose numbers a fit learns from its rows.</summary>
    public Prior? LearntPrior { get; init; }

    /// <summary>
    /// For a partial correlation, what its place in the matrix adds to the concentration of an
    /// <see cref="LkjPrior"/>.
    /// </summary>
    public double ExtraConcentration { get; init; }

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

    /// <summary>
    /// What it is multiplied by in the outputs, besides any units of the response.
    /// </summary>
    public double Unit { get; init; } = 1;

    /// <summary>
    /// What a parameter of a <see cref="StateLaw"/> tells the reader of a summary.
    /// </summary>
    public string? Meaning { get; init; }

    /// <summary>A kind of parameter, which has a prior and no value.</summary>
    public static Parameter OfKind(string name, Prior prior) =>
        new(name, _ => double.NaN) { DefaultPrior = prior };

    public bool Equals(Parameter? other) => Name == other?.Name;

    public override int GetHashCode() => Name.GetHashCode();

    public override string ToString() => Name;
}
