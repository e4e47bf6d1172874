using System.Globalization;
using System.Text.RegularExpressions;

namespace SparseLme.Jobs;

/// <summary>
/// The folder of a fit's output files. New outputs are staged in a hidden folder named after their
/// generation, and moved into place once that generation is published. Whoever comes after a kill
/// finishes the move.
/// </summary>
internal sealed partial class OutputFolder
{
    private const string StagedPrefix = ".pending-";

    public OutputFolder(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (path.Trim() == "")
        {
            throw new InputException("The name of the fit's folder is empty.");
        }

        if (File.Exists(path))
        {
            throw new InputException($"{path} is a file, but a fit needs a folder.");
        }

        Path = path;
    }

    public string Path { get; }

    public string Database => Inside("fit.db");

    /// <summary>
    /// In place of a fit.db, this names the fit on a cluster that the outputs belong to.
    /// </summary>
    public string ClusterLink => Inside("cluster.json");

    public OwnFiles Files => new(Path);

    /// <summary>Where figures go unless the user says otherwise.</summary>
    public OwnFiles Figures => new(Inside("figures"));

    public PendingErasure PendingErasure => new(Path);

    /// <summary>The outputs that we have written here, for this fit or another.</summary>
    public IEnumerable<string> ExistingOutputs => FitOutputs.Names.Where(Files.IsOurs);

    /// <summary>Whether cluster.json is as we write it.</summary>
    public bool HasClusterLink =>
        UnrecordedFiles.Begins(ClusterLink, @"\{ ""name"": ""[A-Za-z0-9._-]+"" \}\r?\n\z");

    public bool HasStagedOutputs => StagedFolders.Length > 0;

    public bool IsUntidy => HasStagedOutputs || PendingErasure.Exists;

    private string[] StagedFolders =>
        Directory.Exists(Path) ? Array.FindAll(Directory.GetDirectories(Path), IsStaged) : [];

    public string Inside(string name) => System.IO.Path.Combine(Path, name);

    /// <summary>
    /// Makes this process the folder's one writer. The system frees the lock if the process dies.
    /// </summary>
    public IDisposable Lock()
    {
        try
        {
            Directory.CreateDirectory(Path);
            return OpenLock();
        }
        catch (IOException) when (File.Exists(Inside(".lock")))
        {
            throw new InputException(
                $"Another process is writing to {Path}. Wait for it to finish, or use another folder."
            );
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

    /// <summary>
    /// Refuses, before any work is done, to write a fit's outputs over someone else's file or over
    /// the command's input.
    /// </summary>
    public void RefuseToOverwrite(FitSnapshot fit, bool withReport, string? input)
    {
        var written = FitOutputs.NamesFor(fit, withReport);
        if (input is not null)
        {
            var replaced = written.Concat(FitOutputs.Names.Except(written).Where(Files.IsOurs));
            var ofFigures = Figures.Names.Where(name =>
                name.EndsWith(".csv", StringComparison.Ordinal) && Figures.IsOurs(name)
            );
            foreach (var path in replaced.Select(Inside).Concat(ofFigures.Select(Figures.PathOf)))
            {
                InputGuard.RefuseToOverwrite(input, path);
            }
        }

        RefuseForeign(written);
    }

    public void RefuseForeign(params string[] names)
    {
        if (Array.Find(names, Files.IsForeign) is { } name)
        {
            throw new InputException(
                $"{Files.Objection(name)}, and would be overwritten. Nothing was changed. Move it away, or delete it."
            )
            {
                Fault = InputFault.Conflict,
            };
        }
    }

    /// <summary>
    /// Writes the outputs of a fit that is published, or about to be. The caller holds the lock.
    /// </summary>
    public RowDeviations Stage(StoredFit fit, FitSummary summary, bool withReport)
    {
        var partial = Inside(StagedPrefix + "partial");
        var whole = FolderFor(fit.Snapshot);
        Discard(partial);
        Directory.CreateDirectory(partial);
        var deviations = FitOutputs.Write(partial, fit, summary, withReport);

        // An empty file marks an output that this fit does not have, so that an older fit's cannot
        // stay.
        foreach (
            var absent in FitOutputs
                .Names.Select(name => System.IO.Path.Combine(partial, name))
                .Where(path => !File.Exists(path))
        )
        {
            File.WriteAllBytes(absent, []);
        }

        Discard(whole);
        Directory.Move(partial, whole);
        return deviations;
    }

    /// <summary>The snapshot if its outputs are staged, and otherwise null.</summary>
    public FitSnapshot? StagedFor(FitSnapshot snapshot) =>
        Directory.Exists(FolderFor(snapshot)) ? snapshot : null;

    /// <inheritdoc cref="TrySettle"/>
    public void Settle(FitSnapshot published)
    {
        var failures = TrySettle(published);
        if (failures.Count > 0)
        {
            throw new IOException(string.Join(' ', failures));
        }
    }

    /// <summary>
    /// Moves the published generation's outputs into place, and discards any others. The caller
    /// holds the lock.
    /// </summary>
    /// <returns>
    /// A message for each file that could not be replaced, and that stays staged.
    /// </returns>
    public List<string> TrySettle(FitSnapshot? published)
    {
        var current = published is null ? null : FolderFor(published);
        var failures = new List<string>();
        foreach (var file in Directory.Exists(current) ? new DirectoryInfo(current).GetFiles() : [])
        {
            var target = Inside(file.Name);
            try
            {
                Replace(file);
                Metrics.OutputsWritten.Add(1);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                failures.Add(
                    $"Cannot replace {target}, which is out of date: {error.Message.TrimEnd('.')}. The fit is stored, and the next command tries again."
                );
            }
        }

        Array.ForEach(
            [.. StagedFolders.Where(folder => failures.Count == 0 || folder != current)],
            Discard
        );
        return failures;
    }

    /// <summary>One that holds anything but outputs is not ours, whatever its name.</summary>
    private static bool IsStaged(string folder) =>
        StagedName().IsMatch(System.IO.Path.GetFileName(folder))
        && Directory
            .GetFileSystemEntries(folder)
            .Select(System.IO.Path.GetFileName)
            .All(name => name is ['.', ..] || FitOutputs.Names.Contains(name));

    [GeneratedRegex(@"^\.pending-(partial|[0-9]+)\z")]
    private static partial Regex StagedName();

    private void Replace(FileInfo staged)
    {
        if (staged.Length == 0)
        {
            Files.Delete(staged.Name);
        }
        else if (FitOutputs.Names.Contains(staged.Name))
        {
            Files.Put(staged.Name, staged.FullName);
        }
    }

    private static void Discard(string folder)
    {
        if (Directory.Exists(folder) && IsStaged(folder))
        {
            Directory.Delete(folder, recursive: true);
        }
    }

    private string FolderFor(FitSnapshot snapshot) =>
        Inside(StagedPrefix + snapshot.Generations[^1].ToString(CultureInfo.InvariantCulture));

    /// <summary>Ours is empty. Any other file of that name serves as well, and stays.</summary>
    private FileStream OpenLock()
    {
        var file = new FileInfo(Inside(".lock"));
        var options = file is { Exists: true, Length: > 0 }
            ? FileOptions.None
            : FileOptions.DeleteOnClose;
        return new(
            file.FullName,
            FileMode.OpenOrCreate,
            FileAccess.ReadWrite,
            FileShare.None,
            1,
            options
        );
    }
}
