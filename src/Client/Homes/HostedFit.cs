using System.Text.Json;
using System.Text.RegularExpressions;

namespace SparseLme;

/// <summary>A fit that a <see cref="FitHost"/> keeps under a name.</summary>
internal sealed partial class HostedFit(FitHost host, string name, OutputFolder? outputs = null) : FitHome
{
    public string Name { get; } =
        ValidName().IsMatch(name)
            ? name
            : throw new InputException(
                $"A fit's name must be 1 to 64 letters, digits, dots, dashes and underscores, beginning with a letter or digit, not {Wording.Quote(name)}."
            );

    public string Key => GrainKeys.Fit(Name);

    public override string Place => outputs?.Path ?? Wording.Quote(Name);

    public override OutputFolder? Outputs { get; } =
        outputs is not null && File.Exists(outputs.Database)
            ? throw new InputException(
                $"{outputs.Path} holds a fit.db, so it cannot take the outputs of a fit on a cluster. Use another folder."
            )
            : outputs;

    /// <summary>The fit that a folder is linked to, or else a new one that is named after the folder.</summary>
    public static HostedFit For(FitHost host, OutputFolder folder, string? name)
    {
        var stem = string.Concat(new DirectoryInfo(folder.Path).Name.Where(char.IsAsciiLetterOrDigit).Take(40));
        return new(host, name ?? LinkedName(folder) ?? $"{(stem == "" ? "fit" : stem)}-{Guid.NewGuid().ToString("N")[..8]}", folder);
    }

    public static string? LinkedName(OutputFolder folder)
    {
        try
        {
            return File.Exists(folder.ClusterLink)
                ? JsonElement.Parse(File.ReadAllText(folder.ClusterLink)).GetProperty("name").GetString()
                : null;
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new InputException(
                $"{folder.ClusterLink} is damaged. Delete it, and link the folder again with: sparselme fits attach",
                error
            );
        }
    }

    /// <summary>Names the fit in its folder. The connection string stays out, since it may hold a password.</summary>
    public void Link()
    {
        if (Outputs is not null)
        {
            ResultFile.Write(Outputs.ClusterLink, writer => writer.WriteLine($"{{ \"name\": \"{Name}\" }}"));
        }
    }

    public async Task<JobClient> Client(CancellationToken cancellation) =>
        new((await host.Grains().WaitAsync(cancellation)).GetGrain<ICoordinatorGrain>(Key), isDurable: true);

    public async Task Cancel(CancellationToken cancellation)
    {
        Existing();
        await (await Client(cancellation)).Cancel(cancellation);
    }

    public async Task Delete(CancellationToken cancellation)
    {
        Existing();
        await (await Client(cancellation)).Delete(cancellation);
    }

    public override FitReader OpenReader() => new(host.Database, Key);

    public override HostedWriter NewWriter(JobContext context) => new(this, context);

    public override InputException Absence() => new($"There is no fit {Wording.Quote(Name)}.") { Fault = InputFault.NotFound };

    /// <summary>The record, of a fit that must exist.</summary>
    public FitRecord Existing() => Record() is { IsEmpty: false } record ? record : throw Absence();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex ValidName();
}
