namespace SparseLme.Reports;

/// <summary>A file that a user has named for a result.</summary>
internal static class ResultFile
{
    /// <summary>
    /// Writes beside the file and then takes its place, so that a failure leaves what was there.
    /// </summary>
    public static void Write(string path, Action<TextWriter> write)
    {
        if (
            path == ""
            || Directory.Exists(path)
            || InputGuard.Resolve(path).Name is "fit.db" or "fit.db-wal" or "fit.db-shm"
        )
        {
            throw new InputException(
                $"--out must name a file other than fit.db, not {Wording.Quote(path)}."
            );
        }

        // Devices, pipes and links are written through, never replaced. The first two have no
        // length.
        var isPlain = new FileInfo(path) is { Exists: false } or { Length: > 0, LinkTarget: null };
        var partial = isPlain ? $"{path}.{Path.GetRandomFileName()}.partial" : path;
        try
        {
            using (var writer = Open(partial, path))
            {
                write(writer);
            }

            if (isPlain)
            {
                File.Move(partial, path, overwrite: true);
            }
        }
        finally
        {
            if (isPlain && File.Exists(partial))
            {
                File.Delete(partial);
            }
        }
    }

    private static StreamWriter Open(string partial, string path)
    {
        try
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(partial)) ?? ".");
            return Csv.Create(partial);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"Cannot write {path}: {error.Message}", error);
        }
    }
}
