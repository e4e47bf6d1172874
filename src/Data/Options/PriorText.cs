using SparseLme.Numerics.Model;

namespace SparseLme.Data;

/// <summary>
/// Priors as users give them and fits store them: entries such as <c>skewness=3</c> or
/// <c>df=gamma(2, 0.1)</c>, parted by semicolons. An entry sets the numbers of one of its
/// parameter's families.
/// </summary>
internal static class PriorText
{
    /// <summary>
    /// The step to which the response was rounded, in its own units. It bounds b/a from below.
    /// </summary>
    public const string Resolution = "resolution";

    public const char Separator = ';';

    private const double Least = 1e-6;
    private const double Most = 1e6;

    public static IEnumerable<Parameter> Settable =>
        Priors.Kinds.Where(parameter => parameter.DefaultPrior.Numbers.Length > 0);

    /// <summary>The paper's priors, where they are proper and not the defaults.</summary>
    public static string OfThePaper { get; } =
        string.Join(
            Separator,
            Settable
                .Where(one =>
                    one.PaperPrior.Numbers.Length > 0 && one.PaperPrior != one.DefaultPrior
                )
                .Select(one => $"{one.Name}={one.PaperPrior}")
        );

    /// <summary>The priors of one fit.</summary>
    /// <param name="defaults">
    /// The fit's own defaults. A preset's come after them, and then the user's.
    /// </param>
    public static Priors Resolve(FitSettings settings, string defaults, Standardisation units)
    {
        var priors = Priors.Sampler;
        string?[] texts =
        [
            defaults,
            settings.Like == FitSettings.Paper ? OfThePaper : null,
            settings.Priors,
        ];
        foreach (var (name, family, numbers) in texts.SelectMany(Entries).Where(IsOfAParameter))
        {
            // Rounding to a step adds an error whose variance is a twelfth of the step's square.
            priors =
                name == Resolution
                    ? priors.With(
                        Parameters.ErrorVariance,
                        new ScaleFreePrior(Math.Pow(numbers[0] / units.ResponseScale, 2) / 12)
                    )
                    : priors.With(Named(name), PriorOf(Named(name), family, numbers)!);
        }

        return settings.Method.FitsEveryModel ? priors : Priors.Paper;

        static bool IsOfAParameter((string Name, string Family, double[] Numbers) entry) =>
            !FixedPriorText.Covers(entry.Name) && !IsWithoutSigmaSlopes(entry);

        static Parameter Named(string name) => Settable.First(one => one.Name == name);
    }

    /// <summary>Whether some priors have <c>sigma_slope=0</c>.</summary>
    public static bool LeavesOutSigmaSlopes(string? text) =>
        Entries(text).Exists(IsWithoutSigmaSlopes);

    public static bool NamesSigmaSlopes(string? text) =>
        Entries(text).Exists(entry => entry.Name == ParameterList.SigmaSlopes.Kind.Name);

    public static bool IsWithoutSigmaSlopes((string Name, string Family, double[] Numbers) entry) =>
        entry is { Family: "" or NormalPrior.Name, Numbers: [0] }
        && entry.Name == ParameterList.SigmaSlopes.Kind.Name;

    /// <summary>
    /// The last step that some priors give. In the defaults of format 1 it is 0, since its errors
    /// have no floor.
    /// </summary>
    public static double ResolutionOf(params string?[] texts) =>
        texts.SelectMany(Entries).Last(entry => entry.Name == Resolution).Numbers[0];

    /// <summary>
    /// A fit's defaults, with the floors that it learnt from its rows as a new fit of the present
    /// rows has them.
    /// </summary>
    public static string WithFloorsOf(string fresh, string stored)
    {
        return string.Join(
            Separator,
            stored
                .Split(Separator)
                .Select(entry => IsFloor(Entries(entry)[0]) ? Counterpart(entry) : entry)
        );

        static bool IsFloor((string Name, string Family, double[] Numbers) entry) =>
            entry is { Name: Resolution, Numbers: [> 0] } or { Family: FlooredBetaPrior.Name };

        string Counterpart(string entry) =>
            fresh.Split(Separator).First(other => Entries(other)[0].Name == Entries(entry)[0].Name);
    }

    /// <summary>
    /// The prior that an entry means, or null if the parameter has no such family.
    /// </summary>
    public static Prior? PriorOf(Parameter parameter, string family, double[] numbers) =>
        parameter
            .PriorFamilies.Where(prior =>
                (family == "" || family == prior.Family) && numbers.Length == prior.Numbers.Length
            )
            .Select(prior => prior with { Numbers = numbers })
            .FirstOrDefault();

    /// <summary>What the first faulty entry should have been, or null if all are sound.</summary>
    public static string? Fault(string? text)
    {
        var entries = Entries(text);
        var repeated = entries
            .CountBy(entry => entry.Name)
            .FirstOrDefault(name => name.Value > 1)
            .Key;
        return repeated is not null
            ? $"given once for {repeated}"
            : entries.Select(FaultOf).FirstOrDefault(fault => fault is not null);
    }

    /// <summary>The entries by name. A number that cannot be read is NaN.</summary>
    public static List<(string Name, string Family, double[] Numbers)> Entries(string? text) =>
        [.. (text?.Split(Separator) ?? []).Select(Parse)];

    private static (string, string, double[]) Parse(string entry)
    {
        var sign = entry.LastIndexOf('=');
        var name = (sign < 0 ? entry : entry[..sign]).Trim();
        var law = sign < 0 ? "" : entry[(sign + 1)..].Trim();
        var parts =
            law.EndsWith(')') && law.Contains('(')
                ? law[..^1].Split('(', 2, StringSplitOptions.TrimEntries)
                : ["", law];
        var numbers = Array.ConvertAll(parts[1].Split(','), text =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? number
                : double.NaN
        );

        // A normal prior is always centred, but is written with its mean, as in brms.
        return (
            name,
            parts[0],
            parts[0] == NormalPrior.Name && numbers is [0, var deviation] ? [deviation] : numbers
        );
    }

    private static string? FaultOf((string Name, string Family, double[] Numbers) entry)
    {
        if (FixedPriorText.Covers(entry.Name))
        {
            return FixedPriorText.Fault(entry.Name, entry.Family, entry.Numbers);
        }

        if (entry.Name == Resolution)
        {
            return entry is { Family: "", Numbers: [>= 0 and < double.PositiveInfinity] }
                ? null
                : $"{Resolution}=STEP, with a step of at least 0";
        }

        if (
            Settable.FirstOrDefault(parameter => parameter.Name == entry.Name)
            is not { DefaultPrior: var prior } named
        )
        {
            return $"NAME=VALUE, for one of {string.Join(", ", Settable.Select(parameter => parameter.Name).Append(Resolution))}, or b[EFFECT] for a fixed effect";
        }

        var isSound =
            PriorOf(named, entry.Family, entry.Numbers) is not null
            && Array.TrueForAll(entry.Numbers, number => number is >= Least and <= Most);
        return isSound || IsWithoutSigmaSlopes(entry)
            ? null
            : $"like {entry.Name}={string.Join(',', prior.Numbers)} or {string.Join(" or ", named.PriorFamilies.Select(one => $"{entry.Name}={one}"))}, "
                + $"with numbers from {Least:0.######} to {Most:N0}";
    }
}
