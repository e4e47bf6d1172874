namespace SparseLme.Numerics.Model;

/// <summary>
/// A named family of error laws, with or without a skewness c and degrees of freedom f.
/// </summary>
internal sealed record ErrorFamily(
    string Name,
    bool IsSkewed,
    bool HasHeavyTails,
    Func<double, double, ErrorLaw> Uncentred
)
{
    public static IReadOnlyList<ErrorFamily> All { get; } =
    [SkewTErrors.Family, NormalErrors.Family, StudentErrors.Family, SkewNormalErrors.Family];

    public static IEnumerable<string> Names => All.Select(family => family.Name);

    /// <summary>
    /// Whether its laws have mean zero. Otherwise their location is zero, as in the paper.
    /// </summary>
    public bool IsCentred { get; init; }

    /// <summary>
    /// What a row adds to the shape of σ²: ½, and as much again for d, which also has scale σ.
    /// </summary>
    public double ShapePerRow => IsSkewed ? 1 : 0.5;

    public bool HasLatents => IsSkewed || HasHeavyTails;

    public IEnumerable<Parameter> Parameters =>
        [
            Model.Parameters.VarianceShape,
            Model.Parameters.ErrorVariance,
            Model.Parameters.VarianceScale,
            .. IsSkewed ? [Model.Parameters.Skewness] : Array.Empty<Parameter>(),
            .. HasHeavyTails ? [Model.Parameters.Df] : Array.Empty<Parameter>(),
        ];

    public static ErrorFamily Named(string name) => All.First(family => family.Name == name);

    public ErrorLaw Create(double skewness, double df) =>
        IsCentred ? Uncentred(skewness, df).Centred() : Uncentred(skewness, df);

    /// <summary>The mean of its law, which is cheaper than the law.</summary>
    public double Mean(double skewness, double df) =>
        IsCentred ? 0 : MeanAboutLocation(skewness, df);

    /// <inheritdoc cref="ErrorLaw.Offset"/>
    public double Offset(double skewness, double df) =>
        IsCentred ? MeanAboutLocation(skewness, df) : 0;

    /// <summary>m.</summary>
    public double MeanAboutLocation(double skewness, double df) =>
        !IsSkewed
            ? 0
            : skewness
                / Math.Sqrt(1 + skewness * skewness)
                * (
                    HasHeavyTails
                        ? Math.Sqrt(df / Math.PI)
                            * Math.Exp(Special.GammaLn((df - 1) / 2) - Special.GammaLn(df / 2))
                        : Math.Sqrt(2 / Math.PI)
                );

    public double Deviation(double skewness, double df) =>
        Math.Sqrt(
            (HasHeavyTails ? df / (df - 2) : 1) - Math.Pow(MeanAboutLocation(skewness, df), 2)
        );

    /// <summary>A rough standard deviation of its law that stays finite as f nears 2.</summary>
    public double Spread(double skewness, double df) =>
        Math.Sqrt(1 - 2 / Math.PI * skewness * skewness / (1 + skewness * skewness))
        * (HasHeavyTails ? 1 + 0.75 / df : 1);

    public ErrorLaw At(Population population) => Create(population.Skewness, population.Df);
}
