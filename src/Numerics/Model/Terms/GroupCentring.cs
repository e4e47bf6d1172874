namespace SparseLme.Numerics.Model;

/// <summary>
/// Makes an effect between individuals a whole difference of means. Beside a
/// <see cref="SigmaSlopeTerm"/>, the sampler's ζ compares individuals of equal σ. If a treatment
/// raises σ too, the part of its effect that comes with that is in the individuals' leans. So each
/// recorded draw moves that part, κ times the slope of σ on the treatment, from their effects into
/// ζ. No row's mean changes.
/// </summary>
/// <param name="Names">The fixed columns that are constant within individuals.</param>
/// <param name="Loadings">
/// Each of them, b, as a combination of the working fixed columns. It is centred over the
/// individuals.
/// </param>
/// <param name="Products">
/// Those of a column of κ and a b that the fixed columns can make. A slope of σ is kept for each.
/// </param>
[MemoryPackable]
internal sealed partial record GroupCentring(
    string[] Names,
    double[][] Loadings,
    CentredProduct[] Products
)
{
    public static GroupCentring None { get; } = new([], [], []);

    /// <summary>A sampler's χ as it is recorded.</summary>
    public Population Recorded(Population sampled) => Shifted(sampled, 1);

    /// <summary>A recorded χ as a sampler needs it.</summary>
    public Population Sampled(Population recorded) => Shifted(recorded, -1);

    private Population Shifted(Population chi, int sign)
    {
        if (chi.CentreSlopes.Length == 0)
        {
            return chi;
        }

        double[] fixedEffects = [.. chi.Fixed];
        foreach (var (product, slope) in Products.Zip(chi.CentreSlopes))
        {
            Simd.AddScaled(
                fixedEffects,
                sign * chi.SigmaCentre * slope * chi.SigmaSlopes[product.Column],
                product.Loadings
            );
        }

        return chi with
        {
            Fixed = fixedEffects,
        };
    }
}

/// <param name="Column">The place of x among the columns of κ.</param>
/// <param name="Between">The place of b.</param>
/// <param name="Loadings">x·b as a combination of the working fixed columns.</param>
[MemoryPackable]
internal sealed partial record CentredProduct(int Column, int Between, double[] Loadings);
