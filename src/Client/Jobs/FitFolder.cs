using System.Globalization;

namespace SparseLme;

/// <summary>
/// A folder with a fit.db and its output files. New outputs are written to a hidden folder named after their
/// generation, and moved into place once that generation is published. Whoever comes after a kill finishes the move.
/// </summary>
internal sealed class FitFolder
{
    private const string PendingPrefix = ".pending-";

    public FitFolder(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        Path = path.Trim() == "" ? throw new InputException("The name of the fit's folder is empty.")
            : File.Exists(path) ? throw new InputException($"{path} is a file, but a fit needs a folder.") : path;
    }

    public string Path { get; }

    public string Database => Inside("fit.db");

    public IEnumerable<string> ExistingOutputs => FitOutputs.Names.Where(name => File.Exists(Inside(name)));

    public FitRecord Record()
    {
        using var reader = File.Exists(Database) ? new FitFileReader(Database) : null;
        return reader?.Record ?? FitRecord.Empty;
    }

    /// <summary>Reads the published fit, as it stands now.</summary>
    public T Read<T>(int? threads, Func<StoredFit, T> read, CancellationToken cancellation)
    {
        if (!File.Exists(Database))
        {
            throw new InputException(Directory.Exists(Path) ? $"{Path} holds no fit.db. Make a fit with: sparselme fit" : $"There is no folder {Wording.Quote(Path)}.");
        }

        FinishInterruptedMove();
        using var reader = new FitFileReader(Database);
        return read(View(reader, Published(reader.Record), threads, cancellation));
    }

    public FitSnapshot Published(FitRecord record) =>
        record.Published ?? throw new InputException($"The fit in {Path} has not finished. If it was stopped, run the same fit command with --resume.");

    public void Verify(FitSnapshot snapshot)
    {
        using var reader = new FitFileReader(Database);
        reader.Verify(snapshot);
    }

    /// <summary>Makes this process the folder's one writer. The system frees the lock if the process dies.</summary>
    public IDisposable Lock()
    {
        try
        {
            Directory.CreateDirectory(Path);
            var held = TryLock() ?? throw new InputException($"Another process is writing to {Path}. Wait for it to finish, or use another folder.");
            return held;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write to {Path}: {error.Message}", error);
        }
    }

    /// <summary>Writes the outputs of the snapshot that is about to be published. The caller holds the lock.</summary>
    public Fit Stage(Func<FitRecord, FitSnapshot?> choose, int? threads, CancellationToken cancellation)
    {
        using var reader = new FitFileReader(Database);
        var snapshot = choose(reader.Record) ?? throw new InvalidOperationException("There is no snapshot to write.");
        var (summary, partial) = (new FitSummary(snapshot), Directory.CreateDirectory(Inside(PendingPrefix + "partial")).FullName);
        FitOutputs.Write(partial, View(reader, snapshot, threads, cancellation), summary);

        // An empty file marks an output that this fit does not have, so that an older fit's cannot stay.
        foreach (var absent in FitOutputs.Names.Select(name => System.IO.Path.Combine(partial, name)).Where(path => !File.Exists(path)))
        {
            File.WriteAllBytes(absent, []);
        }

        Directory.Move(partial, PendingFor(snapshot));
        return new(Path, snapshot, summary);
    }

    /// <summary>Moves the published generation's outputs into place, and discards any others. The caller holds the lock.</summary>
    public void Settle()
    {
        var pending = Directory.GetDirectories(Path, PendingPrefix + "*");
        var current = pending.Length > 0 && Record().Published is { } published ? PendingFor(published) : null;
        foreach (var file in Directory.Exists(current) ? new DirectoryInfo(current).GetFiles() : [])
        {
            if (file.Length == 0)
            {
                File.Delete(Inside(file.Name));
            }
            else
            {
                file.MoveTo(Inside(file.Name), overwrite: true);
            }
        }

        Array.ForEach(pending, folder => Directory.Delete(folder, recursive: true));
    }

    private static StoredFit View(FitFileReader reader, FitSnapshot snapshot, int? threads, CancellationToken cancellation) => new(
        snapshot,
        shard => reader.Members(snapshot, shard),
        member => reader.Read(snapshot, member),
        new() { MaxDegreeOfParallelism = threads ?? Environment.ProcessorCount, CancellationToken = cancellation });

    private string Inside(string name) => System.IO.Path.Combine(Path, name);

    private string PendingFor(FitSnapshot snapshot) => Inside(PendingPrefix + snapshot.Generations[^1].ToString(CultureInfo.InvariantCulture));

    private FileStream? TryLock()
    {
        var path = Inside(".lock");
        try
        {
            return new(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 1, FileOptions.DeleteOnClose);
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }

    private void FinishInterruptedMove()
    {
        try
        {
            using var held = Directory.EnumerateDirectories(Path, PendingPrefix + "*").Any() ? TryLock() : null;
            if (held is not null)
            {
                Settle();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The folder is read-only to us, and a reader needs only fit.db.
        }
    }
}
