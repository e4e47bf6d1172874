using System.Reflection;

namespace SparseLme.Data;

/// <summary>
/// The options that a type of settings declares. Flags, form fields, checks and stored fits all go
/// through here.
/// </summary>
internal static class OptionTable<T>
    where T : class, new()
{
    /// <summary>In the order of their declarations.</summary>
    public static IReadOnlyList<OptionSpec> All { get; } =
    [
        .. from property in typeof(T).GetProperties().OrderBy(property => property.MetadataToken)
        let declared = property.GetCustomAttribute<OptionAttribute>()
        where declared is not null
        select new OptionSpec(property, declared, new T()),
    ];

    /// <summary>Checked settings from what a user gave.</summary>
    /// <param name="given">The texts for an option, or none if it was left out.</param>
    public static T Parse(Func<OptionSpec, string[]> given) => Check(Build(given));

    public static T Check(T settings)
    {
        foreach (var option in All)
        {
            option.Check(settings);
        }

        foreach (var (holds, property, mustBe) in (settings as IOptionRules)?.Rules() ?? [])
        {
            var option = All.First(option => option.Property.Name == property);
            OptionChecks.Require(
                holds,
                option.Flag,
                mustBe,
                option.Property.GetValue(settings) is bool
                    ? option.TextsOf(settings)[0]
                    : option.Property.GetValue(settings)
            );
        }

        return settings;
    }

    public static Dictionary<string, string[]> ToTexts(T settings) =>
        All.Where(option => option.TextsOf(settings).Length > 0)
            .ToDictionary(option => option.Declared.Name, option => option.TextsOf(settings));

    /// <summary>
    /// The inverse of <see cref="ToTexts"/>. An option that was added since takes its default.
    /// </summary>
    /// <exception cref="NotSupportedException">
    /// The texts name an option that this release does not have.
    /// </exception>
    public static T FromTexts(Dictionary<string, string[]> texts)
    {
        var unknown = texts
            .Keys.Except(All.Select(option => option.Declared.Name))
            .FirstOrDefault();
        if (unknown is not null)
        {
            throw new NotSupportedException($"It has the option --{unknown}.");
        }

        return Build(option => texts.GetValueOrDefault(option.Declared.Name, []));
    }

    private static T Build(Func<OptionSpec, string[]> given)
    {
        var settings = new T();
        foreach (var option in All)
        {
            if (given(option) is [_, ..] texts)
            {
                option.Set(settings, texts);
            }
        }

        return settings;
    }
}
