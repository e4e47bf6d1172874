using System.Text.Json.Nodes;
using Microsoft.OpenApi;

namespace SparseLme.Service;

/// <summary>
/// A file and its fields. The fields are the command line's options, and messages name them as its
/// flags.
/// </summary>
internal sealed class UploadForm(IFormCollection form)
{
    private const string FileField = "data";
    private const string GivenField = "given";
    private const string MediaType = "multipart/form-data";

    public TableSource Data =>
        TableSource.FromStream(
            (
                form.Files.GetFile(FileField)
                ?? throw new InputException("The form needs a file called data.")
            ).OpenReadStream(),
            "The upload",
            Settings<ReadSettings>()
        );

    /// <summary>Null unless the form has a second file, of results to take into account.</summary>
    public TableSource? Given =>
        form.Files.GetFile(GivenField) is { } file
            ? TableSource.FromStream(
                file.OpenReadStream(),
                "The given file",
                Settings<ReadSettings>() with
                {
                    Sheet = null,
                }
            )
        : TextsOf(GivenField) is [] ? null
        : throw new InputException("The field given must be a file.");

    /// <summary>A misspelt field is an error, and not a default quietly taken.</summary>
    public static async Task<UploadForm> Read(HttpRequest request)
    {
        var known = request.HttpContext.GetEndpoint()!.Metadata.GetMetadata<FormFields>()!.Names;
        var form = await ReadWhole(request);
        return
            form
                .Keys.Concat(form.Files.Select(file => file.Name))
                .Except(known, StringComparer.OrdinalIgnoreCase)
                .Concat(request.Query.Keys)
                .FirstOrDefault()
                is { } unknown
            ? throw new InputException(
                $"{Wording.Quote(unknown)} is not a field of this form. Its fields are {string.Join(", ", known)}."
            )
            : new(form);
    }

    /// <summary>
    /// Declares a route's fields, for <see cref="Read"/> and for the OpenAPI document.
    /// </summary>
    /// <param name="required">
    /// The name of a field of text that must be given, if there is one.
    /// </param>
    public static RouteHandlerBuilder Declare(
        RouteHandlerBuilder route,
        string? required,
        bool takesGiven,
        IEnumerable<OptionSpec>[] tables
    )
    {
        var options = tables
            .Append(OptionTable<ReadSettings>.All)
            .SelectMany(table => table)
            .Where(option => !option.Declared.IsLocal)
            .ToList();
        string[] needed = required is null ? [FileField] : [FileField, required];
        string[] named = takesGiven ? [.. needed, GivenField] : needed;
        return route
            .WithMetadata(new FormFields([.. named, .. options.Select(option => option.Field)]))
            .AddOpenApiOperationTransformer(
                (operation, _, _) =>
                {
                    var fields = named
                        .Select(name => (name, SchemaOf(name)))
                        .Concat(options.Select(option => (option.Field, SchemaOf(option))));
                    var schema = new OpenApiSchema
                    {
                        Type = JsonSchemaType.Object,
                        Required = needed.ToHashSet(),
                        Properties = fields.ToDictionary(
                            field => field.Item1,
                            field => (IOpenApiSchema)field.Item2
                        ),
                    };
                    operation.RequestBody = new OpenApiRequestBody
                    {
                        Required = true,
                        Content = new Dictionary<string, OpenApiMediaType>
                        {
                            [MediaType] = new() { Schema = schema },
                        },
                    };
                    return Task.CompletedTask;
                }
            );
    }

    public string Required(string field) =>
        TextsOf(field).FirstOrDefault()
        ?? throw new InputException($"The form needs a field called {field}.");

    public T Settings<T>()
        where T : class, new() => OptionTable<T>.Parse(option => TextsOf(option.Field));

    private static async Task<IFormCollection> ReadWhole(HttpRequest request)
    {
        try
        {
            return request.HasFormContentType
                ? await request.ReadFormAsync(request.HttpContext.RequestAborted)
                : throw new BadHttpRequestException(
                    $"The request must be {MediaType}.",
                    StatusCodes.Status415UnsupportedMediaType
                );
        }
        catch (Exception error)
            when (error is InvalidDataException or (IOException and not BadHttpRequestException))
        {
            throw new InputException($"The form cannot be read. {error.Message}", error);
        }
    }

    private static OpenApiSchema SchemaOf(string name) =>
        new OpenApiSchema
        {
            Type = JsonSchemaType.String,
            Format = name is FileField or GivenField ? "binary" : null,
        };

    private static OpenApiSchema SchemaOf(OptionSpec option)
    {
        var type = Type.GetTypeCode(option.ValueType) switch
        {
            TypeCode.Boolean when option.TakesTrueOrFalse => JsonSchemaType.Boolean,
            TypeCode.Int32 or TypeCode.Int64 => JsonSchemaType.Integer,
            TypeCode.Double => JsonSchemaType.Number,
            _ => option.IsRepeated ? JsonSchemaType.Array : JsonSchemaType.String,
        };
        return new OpenApiSchema
        {
            Type = type,
            Description = option.Help,
            Items = option.IsRepeated ? new OpenApiSchema { Type = JsonSchemaType.String } : null,
            Enum =
                type == JsonSchemaType.String && option.Choices is [_, ..] choices
                    ? [.. choices.Select(choice => (JsonNode)choice)]
                    : null,
        };
    }

    /// <summary>An empty field counts as left out, as a web form sends it.</summary>
    private string[] TextsOf(string field) =>
        [.. form[field].OfType<string>().Where(text => text != "")];

    private sealed record FormFields(string[] Names);
}

internal static class UploadRoutes
{
    /// <inheritdoc cref="UploadForm.Declare"/>
    public static RouteHandlerBuilder WithForm(
        this RouteHandlerBuilder route,
        string? required,
        params IEnumerable<OptionSpec>[] tables
    ) => UploadForm.Declare(route, required, takesGiven: false, tables);

    /// <summary>The same, with a file of given results too.</summary>
    public static RouteHandlerBuilder WithQuestionForm(
        this RouteHandlerBuilder route,
        string? required,
        params IEnumerable<OptionSpec>[] tables
    ) => UploadForm.Declare(route, required, takesGiven: true, tables);
}
