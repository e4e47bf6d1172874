using System.Text.RegularExpressions;

namespace SparseLme.Data;

/// <summary>
/// A warning or an error that a program may act on: its code, and its wording with named fields.
/// Fits store their warnings as text, so the one template both writes a message and finds the
/// fields in it again.
/// </summary>
/// <param name="template">
/// <c>{name}</c> is any text, <c>{name:quoted}</c> a user's text in quotes, <c>{name:#}</c> a
/// count, and <c>{name:# row}</c> a count of rows.
/// </param>
internal sealed partial class MessageKind(string code, string template)
{
    private const string Quoted = "quoted";

    private readonly Match[] _fields = [.. Field().Matches(template).AsEnumerable()];

    public string Code => code;

    private Regex Pattern =>
        field ??= new(PatternText(), RegexOptions.Singleline | RegexOptions.NonBacktracking);

    /// <param name="values">One for each field, in order.</param>
    public string With(params object[] values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, _fields.Length);
        var written = _fields.Zip(values, (field, value) =>
            Written(field.Groups["form"].Value, value)
        );
        return Between(Literals(), written);
    }

    public bool Matches(string message) => FieldsOf(message) is not null;

    /// <summary>Null unless the message is of this kind. Counts are numbers.</summary>
    public Dictionary<string, object>? FieldsOf(string message)
    {
        // Most kinds are ruled out by their words, which spares building their patterns.
        if (
            !Literals().All(words => message.Contains(words, StringComparison.Ordinal))
            || Pattern.Match(message) is not { Success: true } match
        )
        {
            return null;
        }

        return _fields.ToDictionary(
            field => field.Groups["name"].Value,
            field =>
                Read(field.Groups["form"].Value, match.Groups[field.Groups["name"].Value].Value)
        );
    }

    private static string Between(IEnumerable<string> literals, IEnumerable<string> fields) =>
        string.Concat(literals.Zip(fields.Append(""), string.Concat));

    private static string Written(string form, object value) =>
        form switch
        {
            "" => $"{value}",
            Quoted => Wording.Quote((string)value),
            "#" => $"{value:N0}",
            _ => Wording.Count((int)value, form[2..]),
        };

    private static object Read(string form, string text) =>
        form is ['#', ..]
            ? long.Parse(text, NumberStyles.AllowThousands, CultureInfo.InvariantCulture)
            : text;

    private static string PatternOf(Match field) =>
        (field.Groups["name"].Value, field.Groups["form"].Value) switch
        {
            (var name, "") => $"(?<{name}>.*?)",
            (var name, Quoted) => $"\"(?<{name}>.*?)\"",
            (var name, "#") => $"(?<{name}>[0-9][0-9,]*)",
            (var name, var counted) => $"(?<{name}>[0-9][0-9,]*) {counted[2..]}s?",
        };

    [GeneratedRegex(@"\{(?<name>[a-z_]+)(?::(?<form>[^}]+))?\}")]
    private static partial Regex Field();

    /// <summary>The words before each field, and those after the last.</summary>
    private IEnumerable<string> Literals()
    {
        var start = 0;
        foreach (var field in _fields)
        {
            yield return template[start..field.Index];
            start = field.Index + field.Length;
        }

        yield return template[start..];
    }

    private string PatternText() =>
        $@"\A{Between(Literals().Select(Regex.Escape), _fields.Select(PatternOf))}\z";
}
