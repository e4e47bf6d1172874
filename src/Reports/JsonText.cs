using System.Text.Json;
using System.Text.Json.Nodes;

namespace SparseLme.Reports;

/// <summary>JSON for people and programs to read, which no page embeds.</summary>
internal static class JsonText
{
    private static readonly JsonSerializerOptions Options = new()
    {
        WriteIndented = true,
        NewLine = "\n",
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Of(JsonNode json) => json.ToJsonString(Options) + '\n';

    /// <summary>What is not finite is null.</summary>
    public static JsonNode? Number(double? value) =>
        value is { } number && double.IsFinite(number) ? number : null;

    public static JsonArray Texts(IEnumerable<string> texts) => List(texts, text => text);

    public static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> convert) =>
        new([.. items.Select(convert)]);

    public static JsonObject Map<T>(
        IEnumerable<(string Name, T Value)> entries,
        Func<T, JsonNode?> convert
    ) => new(entries.Select(entry => KeyValuePair.Create(entry.Name, convert(entry.Value))));

    /// <summary>The object with some numbers after what it has.</summary>
    public static JsonObject With(this JsonObject json, string[] names, double[] numbers)
    {
        foreach (var (name, number) in names.Zip(numbers))
        {
            json[name] = Number(number);
        }

        return json;
    }
}
