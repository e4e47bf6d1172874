namespace SparseLme.Numerics.Model;

/// <summary>
/// A named family of error laws, with or without a skewness c and degrees of freedom f.
/// </summary>
/// <param name="HasHeavyTails">Whether it has f.</param>
internal sealed record ErrorFamily(
    string Name,
    bool IsSkewed,
    bool HasHeavyTails,
    Func<double, double, ErrorLaw> NewLaw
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
    /// Whether ρ varies. If it does so without f, the symmetric law must have variance 1.
    /// </summary>
    public bool IsMixture { get; init; } = HasHeavyTails;

    public bool HasLatents => IsSkewed || IsMixture;

    /// <summary>
    /// What a row adds to the shape of σ²: ½, and as much again for d, which also has scale σ.
    /// </summary>
    public double ShapePerRow => IsSkewed ? 1 : 0.5;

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
        At(Population.Empty with { Skewness = skewness, Df = df });

    public ErrorLaw At(Population chi) =>
        NewLaw(chi.Skewness, chi.Df).Placed(Offset(chi), Mean(chi));

    /// <summary>The mean of its law, which is cheaper than the law.</summary>
    public double Mean(Population chi) => IsCentred ? 0 : MeanAboutLocation(chi);

    /// <inheritdoc cref="ErrorLaw.Offset"/>
    public double Offset(Population chi) => IsCentred ? MeanAboutLocation(chi) : 0;

    public double Deviation(Population chi) =>
        Math.Sqrt(
            (HasHeavyTails ? chi.Df / (chi.Df - 2) : 1) - Math.Pow(MeanAboutLocation(chi), 2)
        );

    /// <summary>A rough standard deviation of its law that stays finite as f nears 2.</summary>
    public double Spread(Population chi) =>
        Math.Sqrt(1 - 2 / Math.PI * chi.Skewness * chi.Skewness / (1 + chi.Skewness * chi.Skewness))
        * (HasHeavyTails ? 1 + 0.75 / chi.Df : 1);

    /// <summary>
    /// m = δ E d, where E d is √(f/π) Γ((f − 1)/2)/Γ(f/2), or √(2/π) without f (Azzalini and
    /// Capitanio, 2003).
    /// </summary>
    private double MeanAboutLocation(Population chi)
    {
        if (!IsSkewed)
        {
            return 0;
        }

        var meanHalfNormal = HasHeavyTails
            ? Math.Sqrt(chi.Df / Math.PI)
                * Math.Exp(Special.GammaLn((chi.Df - 1) / 2) - Special.GammaLn(chi.Df / 2))
            : Math.Sqrt(2 / Math.PI);
        return chi.Skewness / Math.Sqrt(1 + chi.Skewness * chi.Skewness) * meanHalfNormal;
    }
}
