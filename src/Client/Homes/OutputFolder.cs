using System.Globalization;

namespace SparseLme;

/// <summary>
/// The folder of a fit's output files. New outputs are written to a hidden folder named after their generation, and moved
/// into place once that generation is published. Whoever comes after a kill finishes the move.
/// </summary>
internal sealed class OutputFolder
{
    private const string PendingPrefix = ".pending-";

    public OutputFolder(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        Path =
            path.Trim() == "" ? throw new InputException("The name of the fit's folder is empty.")
            : File.Exists(path) ? throw new InputException($"{path} is a file, but a fit needs a folder.")
            : path;
    }

    public string Path { get; }

    public string Database => Inside("fit.db");

    /// <summary>In place of a fit.db, this names the fit on a cluster that the outputs belong to.</summary>
    public string ClusterLink => Inside("cluster.json");

    public IEnumerable<string> ExistingOutputs => FitOutputs.Names.Where(name => File.Exists(Inside(name)));

    public string Inside(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>Makes this process the folder's one writer. The system frees the lock if the process dies.</summary>
    public IDisposable Lock()
    {
        try
        {
            Directory.CreateDirectory(Path);
            return TryLock()
                ?? throw new InputException($"Another process is writing to {Path}. Wait for it to finish, or use another folder.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write to {Path}: {error.Message}", error);
        }
    }

    /// <summary>Writes the outputs of a fit that is published, or about to be. The caller holds the lock.</summary>
    public void Stage(StoredFit fit, FitSummary summary, bool withReport)
    {
        var partial = Directory.CreateDirectory(Inside(PendingPrefix + "partial")).FullName;
        FitOutputs.Write(partial, fit, summary, withReport);

        // An empty file marks an output that this fit does not have, so that an older fit's cannot stay.
        foreach (var absent in FitOutputs.Names.Select(name => System.IO.Path.Combine(partial, name)).Where(path => !File.Exists(path)))
        {
            File.WriteAllBytes(absent, []);
        }

        Directory.Move(partial, PendingFor(fit.Snapshot));
    }

    /// <summary>Moves the published generation's outputs into place, and discards any others. The caller holds the lock.</summary>
    public void Settle(Func<FitSnapshot?> published)
    {
        var pending = Directory.GetDirectories(Path, PendingPrefix + "*");
        var current = pending.Length > 0 && published() is { } snapshot ? PendingFor(snapshot) : null;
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

    public void FinishInterruptedMove(Func<FitSnapshot?> published)
    {
        try
        {
            using var held = Directory.EnumerateDirectories(Path, PendingPrefix + "*").Any() ? TryLock() : null;
            if (held is not null)
            {
                Settle(published);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The folder is read-only to us, and a reader needs only the records.
        }
    }

    private string PendingFor(FitSnapshot snapshot) =>
        Inside(PendingPrefix + snapshot.Generations[^1].ToString(CultureInfo.InvariantCulture));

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
}
