using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// The entries of a <see cref="PriorText"/> for fixed effects: <c>b[x]=normal(1, 2)</c> for one,
/// and <c>b=normal(0, 2)</c> for the rest but the intercept.
/// </summary>
internal static class FixedPriorText
{
    /// <summary>brms's class of them.</summary>
    public const string Class = "b";

    // In standard deviations of the response: the weakly informative scale of Gelman, Jakulin,
    // Pittau and Su (2008).
    private const double IndicatorScale = 2.5;

    public static bool Covers(string name) => name is Class or ['b', '[', _, .., ']'];

    public static string NameOf(string effect) => $"{Class}[{effect}]";

    /// <summary>What a faulty entry should have been, or null.</summary>
    public static string? Fault(string name, string family, double[] numbers) =>
        family is "" or NormalPrior.Name
        && numbers is ([_] or [> -1e100 and < 1e100, _]) and [.., > 1e-100 and < 1e100]
            ? null
            : $"like {name}=normal(MEAN, SD), with an SD above 0, since a fixed effect's prior is normal";

    /// <summary>Each effect that has one, in the units of the data.</summary>
    public static List<(int Effect, double Mean, double Deviation)> Laws(
        string? text,
        Design design
    )
    {
        var entries = PriorText
            .Entries(text)
            .ToDictionary(entry => entry.Name, entry => entry.Numbers);
        return
        [
            .. from effect in design.FixedNames.Index()
            let numbers = entries.GetValueOrDefault(NameOf(effect.Item))
                ?? (effect.Item == Design.Intercept ? null : entries.GetValueOrDefault(Class))
                ?? OnAList(effect.Item, design)
            where numbers is not null
            select (effect.Index, numbers.Length > 1 ? numbers[0] : 0, numbers[^1]),
        ];
    }

    public static FixedPrior Resolve(string? text, Design design) =>
        FixedPrior.Of(design.Units, Laws(text, design));

    /// <summary>
    /// With heavy tails, a few listed results fit about as well if their level lies very far short
    /// of the mark. Without this prior, the effect of a rare level has a second mode there.
    /// </summary>
    private static double[]? OnAList(string effect, Design design) =>
        design.Terms.OfType<BoundTerm>().Any(bound => bound.Indicators.Contains(effect))
            ? [IndicatorScale * design.Units.ResponseScale]
            : null;
}
