using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;

namespace SparseLme.Reports;

/// <summary>
/// The files that we have written in one folder, which are the only ones there that we may
/// overwrite or delete. A file that someone has changed since is theirs.
/// </summary>
/// <remarks>
/// The record is a hidden folder with an empty mark for each file, named by a digest of the file's
/// name and bytes. So it holds no id, and two commands can add to it at once. A mark is made before
/// its file is in place, so that no kill leaves a file unmarked.
/// </remarks>
internal sealed partial class OwnFiles(string folder)
{
    private const string MarkEnding = ".written";
    private const string PartialEnding = ".partial";
    private const string Explanation =
        "SparseLme marks here the files that it has written in the folder above. It overwrites and deletes no others.\n";

    private readonly string _record = Path.Combine(folder, ".sparselme");

    public string Folder => folder;

    /// <summary>
    /// The names of the folder's files, ours or not, but for hidden ones and databases. Closing a
    /// database's file would release the locks that SQLite holds on it in this process, so it is
    /// never opened here.
    /// </summary>
    public string[] Names =>
        Directory.Exists(folder)
            ?
            [
                .. Directory
                    .GetFiles(folder)
                    .Select(path => Path.GetFileName(path))
                    .Where(name => !HiddenOrDatabase().IsMatch(name))
                    .Order(),
            ]
            : [];

    // It is written last, so the record is complete once it is there.
    private string Readme => Path.Combine(_record, "README.txt");

    public bool IsOurs(string name) =>
        HasBytes(PathOf(name))
        && (
            File.Exists(Readme)
                ? File.Exists(MarkOf(name, PathOf(name)))
                : UnrecordedFiles.IsProvablyOurs(PathOf(name))
        );

    public bool IsForeign(string name) => File.Exists(PathOf(name)) && !IsOurs(name);

    public string PathOf(string name) => Path.Combine(folder, name);

    public string Objection(string name) =>
        $"{PathOf(name)} is not a file that SparseLme wrote, or has been changed since";

    /// <summary>Writes a file that appears only when it is whole.</summary>
    /// <param name="write">Writes to the path that it is given.</param>
    /// <inheritdoc cref="Put"/>
    public void Write(string name, Action<string> write)
    {
        StartRecord();
        var partial = Path.Combine(_record, Path.GetRandomFileName() + PartialEnding);
        try
        {
            write(partial);
            Put(name, partial);
        }
        finally
        {
            File.Delete(partial);
        }
    }

    /// <summary>Moves a finished file into place.</summary>
    /// <exception cref="IOException">Someone else's file has the name.</exception>
    public void Put(string name, string source)
    {
        StartRecord();
        var target = PathOf(name);
        var earlierMark = HasBytes(target) ? MarkOf(name, target) : null;
        if (File.Exists(target) && !File.Exists(earlierMark))
        {
            throw new IOException(Objection(name));
        }

        var mark = MarkOf(name, source);
        File.WriteAllBytes(mark, []);
        File.Move(source, target, overwrite: true);
        if (earlierMark is not null && earlierMark != mark)
        {
            File.Delete(earlierMark);
        }
    }

    /// <summary>Deletes a file if it is ours.</summary>
    public void Delete(string name)
    {
        if (IsOurs(name))
        {
            // An unrecorded figure is known by the table beside it, which may be deleted first.
            StartRecord();
            var mark = MarkOf(name, PathOf(name));
            File.Delete(PathOf(name));
            File.Delete(mark);
        }
    }

    /// <summary>Deletes what killed commands have left half written.</summary>
    public void DeletePartialFiles()
    {
        if (Directory.Exists(_record))
        {
            Array.ForEach(Directory.GetFiles(_record, "*" + PartialEnding), File.Delete);
        }
    }

    /// <summary>We write no empty files, and a pipe or a device has no length.</summary>
    private static bool HasBytes(string path) =>
        new FileInfo(path) is { Exists: true, Length: > 0, LinkTarget: null };

    private string MarkOf(string name, string path)
    {
        var digest = new XxHash128();
        digest.Append(Encoding.UTF8.GetBytes(name + '\0'));
        using var file = new FileStream(
            path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete
        );
        digest.Append(file);
        return Path.Combine(
            _record,
            Convert.ToHexStringLower(digest.GetCurrentHash()) + MarkEnding
        );
    }

    private void StartRecord()
    {
        if (File.Exists(Readme))
        {
            return;
        }

        Directory.CreateDirectory(_record);
        foreach (var name in Names.Where(IsOurs))
        {
            File.WriteAllBytes(MarkOf(name, PathOf(name)), []);
        }

        File.WriteAllText(Readme, Explanation);
    }

    [GeneratedRegex(@"^\.|^fits?\.db(-wal|-shm|-journal)?\z")]
    private static partial Regex HiddenOrDatabase();
}
