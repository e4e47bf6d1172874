namespace SparseLme.Reports;

/// <summary>
/// Keeps a command from writing over the file that it reads, under whatever path or link either is
/// named.
/// </summary>
internal static class InputGuard
{
    /// <param name="input">Null if the command reads no file, and - for standard input.</param>
    public static void RefuseToOverwrite(string? input, string? output)
    {
        if (
            input is null
            || output is null or "-"
            || !IsSameFile(input == "-" ? "/dev/stdin" : input, output)
        )
        {
            return;
        }

        throw new InputException(
            $"{output} is the command's own input, and would be overwritten. Use another --out, or read a copy."
        );
    }

    /// <summary>The file that a path leads to, through every link on the way.</summary>
    public static FileInfo Resolve(string path)
    {
        var named = new FileInfo(path);
        if (named.DirectoryName is not { } folder)
        {
            return named;
        }

        var entry = new FileInfo(Path.Combine(Resolve(folder).FullName, named.Name));
        return entry.LinkTarget is null
            ? entry
            : Resolve(entry.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }

    /// <summary>
    /// Only some file systems ignore case. On the others, two files that differ by it also differ
    /// in length or time.
    /// </summary>
    private static bool IsSameFile(string one, string other) =>
        File.Exists(one)
        && File.Exists(other)
        && Resolve(one) is { Exists: true, Length: > 0 } first
        && Resolve(other) is { Exists: true } second
        && string.Equals(first.FullName, second.FullName, StringComparison.OrdinalIgnoreCase)
        && (first.Length, first.LastWriteTimeUtc) == (second.Length, second.LastWriteTimeUtc);
}
