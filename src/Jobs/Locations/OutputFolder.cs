using System.Globalization;

namespace SparseLme.Jobs;

/// <summary>
/// The folder of a fit's output files. New outputs are staged in a hidden folder named after their generation, and moved
/// into place once that generation is published. Whoever comes after a kill finishes the move.
/// </summary>
internal sealed class OutputFolder
{
    private const string StagedPrefix = ".pending-";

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

    /// <summary>Where figures go unless the user says otherwise.</summary>
    public string Figures => Inside("figures");

    public PendingErasure PendingErasure => new(Path);

    public IEnumerable<string> ExistingOutputs => FitOutputs.Names.Where(name => File.Exists(Inside(name)));

    public bool HasStagedOutputs => StagedFolders.Length > 0;

    public bool IsUntidy => HasStagedOutputs || PendingErasure.Exists;

    private string[] StagedFolders => Directory.Exists(Path) ? Directory.GetDirectories(Path, StagedPrefix + "*") : [];

    public string Inside(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>Makes this process the folder's one writer. The system frees the lock if the process dies.</summary>
    public IDisposable Lock()
    {
        try
        {
            Directory.CreateDirectory(Path);
            return OpenLock();
        }
        catch (IOException) when (File.Exists(Inside(".lock")))
        {
            throw new InputException($"Another process is writing to {Path}. Wait for it to finish, or use another folder.");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write to {Path}: {error.Message}", error);
        }
    }

    /// <summary>Null if another process has the lock, or the folder is read-only to us.</summary>
    public IDisposable? TryLock()
    {
        try
        {
            return OpenLock();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>Writes the outputs of a fit that is published, or about to be. The caller holds the lock.</summary>
    public RowDeviations Stage(StoredFit fit, FitSummary summary, bool withReport)
    {
        var partial = Inside(StagedPrefix + "partial");
        var whole = FolderFor(fit.Snapshot);
        Discard(partial);
        Directory.CreateDirectory(partial);
        var deviations = FitOutputs.Write(partial, fit, summary, withReport);

        // An empty file marks an output that this fit does not have, so that an older fit's cannot stay.
        foreach (var absent in FitOutputs.Names.Select(name => System.IO.Path.Combine(partial, name)).Where(path => !File.Exists(path)))
        {
            File.WriteAllBytes(absent, []);
        }

        Discard(whole);
        Directory.Move(partial, whole);
        return deviations;
    }

    /// <summary>The snapshot if its outputs are staged, and otherwise null.</summary>
    public FitSnapshot? StagedFor(FitSnapshot snapshot) => Directory.Exists(FolderFor(snapshot)) ? snapshot : null;

    /// <inheritdoc cref="TrySettle"/>
    public void Settle(FitSnapshot published)
    {
        if (TrySettle(published) is [_, ..] failures)
        {
            throw new IOException(string.Join(' ', failures));
        }
    }

    /// <summary>Moves the published generation's outputs into place, and discards any others. The caller holds the lock.</summary>
    /// <returns>A message for each file that could not be replaced, and that stays staged.</returns>
    public List<string> TrySettle(FitSnapshot? published)
    {
        var current = published is null ? null : FolderFor(published);
        var failures = new List<string>();
        foreach (var file in Directory.Exists(current) ? new DirectoryInfo(current).GetFiles() : [])
        {
            var target = Inside(file.Name);
            try
            {
                Replace(target, file);
                Metrics.OutputsWritten.Add(1);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                failures.Add(
                    $"Cannot replace {target}, which is out of date: {error.Message.TrimEnd('.')}. The fit is stored, and the next command tries again."
                );
            }
        }

        Array.ForEach([.. StagedFolders.Where(folder => failures.Count == 0 || folder != current)], Discard);
        return failures;
    }

    private static void Replace(string target, FileInfo staged)
    {
        if (staged.Length == 0)
        {
            File.Delete(target);
        }
        else
        {
            staged.MoveTo(target, overwrite: true);
        }
    }

    private static void Discard(string folder)
    {
        if (Directory.Exists(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private string FolderFor(FitSnapshot snapshot) =>
        Inside(StagedPrefix + snapshot.Generations[^1].ToString(CultureInfo.InvariantCulture));

    private FileStream OpenLock() =>
        new(Inside(".lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 1, FileOptions.DeleteOnClose);
}
