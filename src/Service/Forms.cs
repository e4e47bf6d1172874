namespace SparseLme.Service;

/// <summary>An uploaded file. The fields of these forms are the command line's flags, and messages name them so.</summary>
internal class DataForm
{
    public required IFormFile Data { get; set; }

    public List<string>? Na { get; set; }

    public string? Sheet { get; set; }

    public string? Encoding { get; set; }

    public bool? DecimalComma { get; set; }

    public bool? DayFirst { get; set; }

    /// <summary>A misspelt field is an error, and not a default quietly taken.</summary>
    public DataSource Source(HttpRequest request)
    {
        var known = GetType()
            .GetProperties()
            .Select(property => System.Text.Json.JsonNamingPolicy.CamelCase.ConvertName(property.Name))
            .ToList();
        if (
            request
                .Form.Keys.Concat(request.Query.Keys)
                .Except(known.Except(request.Query.Keys), StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault() is
            { } unknown
        )
        {
            throw new InputException($"{Wording.Quote(unknown)} is not a field of this form. Its fields are {string.Join(", ", known)}.");
        }

        var options = new ReadOptions
        {
            MissingValues = Na ?? [],
            Sheet = Sheet,
            Encoding = Encoding,
            DecimalComma = DecimalComma,
            DayFirst = DayFirst,
        };
        return DataSource.FromStream(
            (Data ?? throw new InputException("The form needs a file called data.")).OpenReadStream(),
            "The upload",
            options
        );
    }
}

internal sealed class FitForm : DataForm
{
    public required string Formula { get; set; }

    public string? Errors { get; set; }

    public string? Method { get; set; }

    public int? Ess { get; set; }

    public int? Iterations { get; set; }

    public int? MaxIterations { get; set; }

    public int? Chains { get; set; }

    public int? Window { get; set; }

    public long? Seed { get; set; }

    public bool? Force { get; set; }

    public bool? Resume { get; set; }

    public FitOptions Options()
    {
        OptionChecks.Require(Method is null or "refined" or "vb" or "em", "--method", "refined or vb", Method);
        var defaults = new FitOptions();
        return new()
        {
            Errors = Errors ?? defaults.Errors,
            Method = Method is "vb" or "em" ? FitMethod.Variational : FitMethod.Refined,
            Ess = Ess ?? defaults.Ess,
            Iterations = Iterations,
            MaxIterations = MaxIterations,
            Chains = Chains ?? defaults.Chains,
            Window = Window ?? defaults.Window,
            Seed = Seed ?? defaults.Seed,
            Force = Force == true,
            Resume = Resume == true,
        };
    }
}

internal sealed class UpdateForm : DataForm
{
    public bool? IndividualsOnly { get; set; }

    public bool? Replace { get; set; }
}

internal sealed class PredictForm : DataForm
{
    public double? Level { get; set; }

    public bool? Population { get; set; }
}

internal sealed class ScreenForm : DataForm
{
    public required string Better { get; set; }
}
