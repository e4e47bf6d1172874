using System.Text.Json;
using System.Text.RegularExpressions;

namespace SparseLme.Cli;

/// <summary>
/// Puts a message in a front's terms. The program words its advice for the command line, so --like
/// lme4 becomes like = "lme4".
/// </summary>
/// <param name="request">Its <c>spelling</c> says how that front writes an argument.</param>
internal sealed partial class FrontWords(JsonElement request)
{
    private readonly JsonElement _spelling = Member(request, "spelling");

    private string Assign => Spelt(_spelling, "assign") ?? "=";

    /// <summary>The name of an option in a request.</summary>
    public static string NameOf(OptionSpec option) => option.Declared.Name.Replace('-', '_');

    public string Of(string text)
    {
        // A front's fit is made in one go, and cannot be resumed.
        text = text.Replace(
                "Run it again with --resume and",
                "Fit it again with",
                StringComparison.Ordinal
            )
            .Replace(
                "run it again with --resume and",
                "fit it again with",
                StringComparison.Ordinal
            );
        return QuotedOrFlag()
            .Replace(text, match => match.Groups["flag"].Success ? Argument(match) : match.Value);
    }

    private static JsonElement Member(JsonElement json, string name) =>
        json.ValueKind == JsonValueKind.Object && json.TryGetProperty(name, out var value)
            ? value
            : default;

    private static string? Spelt(JsonElement json, string name) =>
        Member(json, name) is { ValueKind: JsonValueKind.String } text ? text.GetString() : null;

    /// <summary>
    /// What stands in quotes is the user's own. The word after a flag may be its value.
    /// </summary>
    [GeneratedRegex(
        """
            "[^"\n]*"|(?<![^ (\n])--(?<flag>[a-z]+(?:-[a-z]+)*)(?: (?<word>[A-Za-z0-9]+(?:-[a-z]+)?)\b(?<purpose> to treat)?)?
            """
    )]
    private static partial Regex QuotedOrFlag();

    private string Argument(Match match)
    {
        var flag = match.Groups["flag"].Value;
        var word = match.Groups["word"].Value;
        var options = Operations.AllOptions.Where(option => option.Declared.Name == flag).ToList();
        var name = flag.Replace('-', '_');
        var rest = match.Value[(2 + flag.Length)..];
        if (Spelt(Member(_spelling, "options"), name) is { } own)
        {
            return own + rest;
        }

        if (
            match.Groups["purpose"].Success
            || options.Exists(option => option.Choices.Contains(word))
        )
        {
            return $"{name}{Assign}\"{word}\"{match.Groups["purpose"].Value}";
        }

        var isSet = options.Exists(option => option.IsSwitch) && word != "must";
        return isSet ? $"{name}{Assign}{Spelt(_spelling, "true") ?? "true"}{rest}" : name + rest;
    }
}
