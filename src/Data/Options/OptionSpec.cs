using System.Reflection;
using System.Text.Json;

namespace SparseLme.Data;

/// <summary>
/// One property that has an <see cref="OptionAttribute"/>: its names, and its values as text.
/// </summary>
/// <param name="defaults">The settings that nobody has changed.</param>
internal sealed class OptionSpec(PropertyInfo property, OptionAttribute declared, object defaults)
{
    public PropertyInfo Property => property;

    public OptionAttribute Declared => declared;

    public string Flag => "--" + declared.Name;

    public string Field =>
        declared.Field
        ?? JsonNamingPolicy.CamelCase.ConvertName(
            string.Concat(declared.Name.Split('-').Select(Capitalise))
        );

    public Type ValueType { get; } =
        Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;

    public bool IsSwitch => ValueType == typeof(bool) && declared.WhenTrue is null;

    /// <summary>
    /// A field such as dayFirst is named for one of its two values, and so is like a switch in
    /// this.
    /// </summary>
    public bool TakesTrueOrFalse => IsSwitch || declared.Field is not null;

    public bool IsRepeated => ValueType == typeof(string[]) || declared.JoinedBy != default;

    /// <summary>The texts allowed, or none if it is not a choice.</summary>
    public string[] Choices =>
        declared.NamedBy is { } type
            ? [.. (IEnumerable<string>)type.GetProperty("Names")!.GetValue(null)!]
        : declared.OneOf is { } texts ? texts.Split('|')
        : declared.WhenTrue is null ? []
        : [WordFor(true), WordFor(false)];

    public string Placeholder =>
        Choices is [_, ..] choices ? string.Join('|', choices) : declared.Placeholder;

    public string Help =>
        !IsSwitch && (declared.Default ?? TextsOf(defaults).FirstOrDefault()) is { } fallback
            ? $"{declared.Help} [default: {fallback}]"
            : declared.Help;

    /// <summary>
    /// Its value as a user would give it: no text if it is left out, and several only if it is
    /// repeated.
    /// </summary>
    public string[] TextsOf(object settings) =>
        property.GetValue(settings) switch
        {
            null => [],
            string[] texts => texts,
            string joined when IsRepeated => joined.Split(declared.JoinedBy),
            bool value => [WordFor(value)],
            var value => [Convert.ToString(value, CultureInfo.InvariantCulture)!],
        };

    public void Set(object settings, string[] texts) =>
        property.SetValue(
            settings,
            ValueType == typeof(string[]) ? texts
                : IsRepeated ? Join(texts, declared.JoinedBy)
                : Parse(texts[0])
        );

    /// <summary>
    /// In order, so that the same texts give the same settings however they were given.
    /// </summary>
    public static string Join(IEnumerable<string> texts, char separator) =>
        string.Join(separator, texts.Order(StringComparer.Ordinal));

    public void Check(object settings)
    {
        var value = property.GetValue(settings);
        if (value is string && Choices.Length > 0)
        {
            OptionChecks.Require(
                Choices.Contains(value),
                Flag,
                $"one of {string.Join(", ", Choices)}{(declared.Lacks is { } lack ? $" ({lack})" : "")}",
                value
            );
        }
        else if (value is int or long or double)
        {
            // A bound that is not set is NaN, with which every comparison is false.
            var number = Convert.ToDouble(value, CultureInfo.InvariantCulture);
            var isOutside =
                number < declared.AtLeast
                || number <= declared.Above
                || number > declared.AtMost
                || number >= declared.Below;
            OptionChecks.Require(
                double.IsFinite(number) && !isOutside,
                Flag,
                RangeInWords(),
                value
            );
        }
    }

    private static string Capitalise(string word) => char.ToUpperInvariant(word[0]) + word[1..];

    private string WordFor(bool value) =>
        value ? declared.WhenTrue ?? "true" : declared.WhenFalse ?? "false";

    private object Parse(string text) =>
        Type.GetTypeCode(ValueType) switch
        {
            TypeCode.Boolean => ParseTruth(text),
            TypeCode.Int32 => OptionChecks.Number<int>(Flag, text),
            TypeCode.Int64 => OptionChecks.Number<long>(Flag, text),
            TypeCode.Double => OptionChecks.Number<double>(Flag, text),
            _ => text,
        };

    private bool ParseTruth(string text)
    {
        if (TakesTrueOrFalse && bool.TryParse(text, out var truth))
        {
            return truth;
        }

        OptionChecks.Require(
            Choices.Contains(text),
            Flag,
            IsSwitch ? "true or false" : $"one of {string.Join(", ", Choices)}",
            text
        );
        return text == WordFor(true);
    }

    private string RangeInWords()
    {
        if (double.IsFinite(declared.AtLeast + declared.AtMost))
        {
            return $"from {declared.AtLeast:N0} to the limit of {declared.AtMost:N0}";
        }

        (string Words, double Bound)[] bounds =
        [
            ("at least", declared.AtLeast),
            ("above", declared.Above),
            ("at most", declared.AtMost),
            ("below", declared.Below),
        ];
        return string.Join(
            " and ",
            bounds
                .Where(one => double.IsFinite(one.Bound))
                .Select(one => $"{one.Words} {one.Bound}")
        );
    }
}
