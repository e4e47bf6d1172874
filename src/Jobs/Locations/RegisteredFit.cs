using System.Text.Json;
using System.Text.RegularExpressions;

namespace SparseLme.Jobs;

/// <summary>A fit that a <see cref="FitRegistry"/> keeps under a name.</summary>
internal sealed partial class RegisteredFit(
    FitRegistry registry,
    string name,
    OutputFolder? outputs = null
) : FitLocation
{
    private static readonly TimeSpan ErasurePatience = TimeSpan.FromSeconds(10);

    public string Name { get; } =
        ValidName().IsMatch(name)
            ? name
            : throw new InputException(
                $"A fit's name must be 1 to 64 letters, digits, dots, dashes and underscores, beginning with a letter or digit, not {Wording.Quote(name)}."
            );

    public FitRegistry Registry => registry;

    public string Key => GrainKeys.Fit(Name);

    public override string Place => outputs?.Path ?? Wording.Quote(Name);

    public override OutputFolder? Outputs { get; } =
        outputs is not null && File.Exists(outputs.Database)
            ? throw new InputException(
                $"{outputs.Path} holds a fit.db, so it cannot take the outputs of a fit on a cluster. Use another folder."
            )
            : outputs;

    /// <summary>
    /// The fit that a folder is linked to, or else a new one that is named after the folder.
    /// </summary>
    public static RegisteredFit For(FitRegistry registry, OutputFolder folder, string? name)
    {
        var stem = string.Concat(
            new DirectoryInfo(folder.Path).Name.Where(char.IsAsciiLetterOrDigit).Take(40)
        );
        var linked = LinkedName(folder);
        return new(
            registry,
            name ?? linked ?? $"{(stem == "" ? "fit" : stem)}-{Guid.NewGuid().ToString("N")[..8]}",
            folder
        );
    }

    /// <summary>The fit that a folder's cluster.json names.</summary>
    public static RegisteredFit LinkedTo(FitRegistry registry, OutputFolder folder) =>
        new(
            registry,
            LinkedName(folder)
                ?? throw new InputException(
                    $"{folder.Path} has no cluster.json that names a fit. Link it to one with: sparselme fits attach"
                ),
            folder
        );

    public static string? LinkedName(OutputFolder folder)
    {
        try
        {
            return File.Exists(folder.ClusterLink)
                ? JsonElement
                    .Parse(File.ReadAllText(folder.ClusterLink))
                    .GetProperty("name")
                    .GetString()
                : null;
        }
        catch (Exception error)
            when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new InputException(
                $"{folder.ClusterLink} is damaged. Delete it, and link the folder again with: sparselme fits attach",
                error
            );
        }
    }

    /// <summary>
    /// Names the fit in its folder. The connection string stays out, since it may hold a password.
    /// </summary>
    public override void LabelOutputs()
    {
        if (Outputs is not null && LinkedName(Outputs) != Name)
        {
            if (File.Exists(Outputs.ClusterLink) && !Outputs.HasClusterLink)
            {
                throw new InputException(
                    $"{Outputs.ClusterLink} is not a file that SparseLme wrote. Move it away, or use another folder."
                );
            }

            ResultFile.Write(Outputs.ClusterLink, writer =>
                writer.WriteLine($"{{ \"name\": \"{Name}\" }}")
            );
        }
    }

    public async Task<JobClient> Client(CancellationToken cancellation) =>
        new(
            (await registry.Grains().WaitAsync(cancellation)).GetGrain<ICoordinatorGrain>(Key),
            isDurable: true
        );

    public async Task Cancel(CancellationToken cancellation)
    {
        Existing();
        await (await Client(cancellation)).Cancel(cancellation);
    }

    /// <summary>
    /// A fit that cannot be read can still be deleted, and one whose erasure is pending can be
    /// deleted again.
    /// </summary>
    public async Task Delete(CancellationToken cancellation)
    {
        var digest = RowAccount.Digest(Name);
        if (Entry().Exists)
        {
            await registry.NoteErasure(digest);
            await (await Client(cancellation)).Delete(cancellation);

            // Another deletion may have finished in between, and taken the note with it.
            await registry.NoteErasure(digest);
        }
        else if (registry.PendingErasure?.Read().Contains(digest) != true)
        {
            throw Absence();
        }

        try
        {
            await registry.FinishErasure(ErasurePatience);
        }
        catch (IOException error)
        {
            throw new InputException(
                $"The fit has been deleted, but traces of it remain. {error.Message} Delete it again to finish.",
                error
            )
            {
                Fault = InputFault.Conflict,
            };
        }
    }

    public FitEntry Entry()
    {
        try
        {
            return new(this, Record());
        }
        catch (InputException error) when (error.Fault is InputFault.Damaged or InputFault.Newer)
        {
            return new(this, FitRecord.Empty, error);
        }
    }

    public override FitReader OpenReader() => new(registry.Database, Key);

    public override ICoordinatorLink Connect(JobContext context) =>
        new RegistryLink(this, context.Cancellation);

    public override void Scrub(FitRecord record, TimeSpan patience) =>
        registry.Database.Sweep(Key, UpToPublished(record));

    public override InputException Absence() =>
        new($"There is no fit {Wording.Quote(Name)}.") { Fault = InputFault.NotFound };

    /// <summary>The record, of a fit that must exist.</summary>
    public FitRecord Existing() => Record() is { IsEmpty: false } record ? record : throw Absence();

    [GeneratedRegex(@"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}\z")]
    private static partial Regex ValidName();
}
