namespace SparseLme.Jobs;

/// <summary>
/// Clears the traces of individuals who have left a fit: from its database's file, its outputs and
/// its figures.
/// </summary>
internal static class Erasure
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <exception cref="IOException">Traces remain, and the erasure is still pending.</exception>
    public static void Finish(JobSession session, bool areOutputsStaged)
    {
        var obstacles = Attempt(session, areOutputsStaged, Patience);
        if (obstacles.Count > 0)
        {
            throw new IOException(
                $"The erasure has not finished. {string.Join(' ', obstacles)} The fit no longer uses the individuals, but traces of them "
                    + $"remain in {session.Location.Place}. Close whatever has its files open, and run the same command again."
            );
        }
    }

    /// <summary>For a command that has other work, and so does not wait for readers.</summary>
    /// <returns>A warning if an erasure is still pending, or has come to nothing.</returns>
    public static List<string> TryFinish(JobSession session, bool areOutputsStaged = false)
    {
        var location = session.Location;
        if (
            location.Outputs?.PendingErasure is not { Exists: true } pending
            || location.Record() is not { Published: not null } record
        )
        {
            return [];
        }

        var warnings = new List<string>();
        var digests = pending.Read();
        if (
            digests.SetEquals([PendingErasure.EarlierFit])
            && (record.IsRunning || record.Working is not null)
        )
        {
            // The new fit has yet to take the earlier one's place.
            return [];
        }
        var remaining = MemberIds(session).FindAll(id => digests.Contains(RowAccount.Digest(id)));
        if (remaining.Count > 0)
        {
            var names = Wording.List(remaining.Select(Wording.Quote));
            if (record.IsRunning)
            {
                return
                [
                    $"The removal of {names} has not finished. Run the same remove command again to wait for it.",
                ];
            }

            warnings.Add(
                $"A removal did not finish, and the fit has {names}. Run the same remove command again."
            );
            pending.Write([.. digests.Except(remaining.Select(RowAccount.Digest))]);
        }

        var obstacles = pending.Exists ? Attempt(session, areOutputsStaged, TimeSpan.Zero) : [];
        if (obstacles.Count > 0)
        {
            warnings.Add(
                $"An erasure has not finished, and traces of removed individuals remain in {location.Place}. {string.Join(' ', obstacles)}"
            );
        }

        return warnings;
    }

    private static List<string> MemberIds(JobSession session) =>
        session.Location.Read(
            null,
            fit => fit.Members().ConvertAll(member => member.Id),
            session.Context.Cancellation
        );

    /// <summary>Does every step that it can, and returns why the others failed.</summary>
    private static List<string> Attempt(
        JobSession session,
        bool areOutputsStaged,
        TimeSpan patience
    )
    {
        var location = session.Location;
        var outputs = location.Outputs!;
        var obstacles = new List<string>();

        // The database comes first: once its readers have gone, none of them can write an old
        // report over the new one.
        Try(() => location.Scrub(location.Record(), patience));
        Try(() =>
            outputs.Settle(
                areOutputsStaged && outputs.StagedFor(location.Snapshot()) is { } staged
                    ? staged
                    : session.Stage(location.Published).Fit.Snapshot
            )
        );
        Try(() =>
            location.Read(
                null,
                fit => FigureFolder.Redraw(outputs.Figures, fit),
                session.Context.Cancellation
            )
        );
        Try(outputs.Files.DeletePartialFiles);
        Try(outputs.Figures.DeletePartialFiles);
        if (obstacles.Count == 0)
        {
            Try(() => outputs.PendingErasure.Write([]));
        }

        return obstacles;

        void Try(Action step)
        {
            try
            {
                step();
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                obstacles.Add(error.Message);
            }
        }
    }

    /// <summary>
    /// A warning that names the files which an erasure has had to leave alone, if there are any.
    /// </summary>
    public static IEnumerable<string> FilesLeft(OutputFolder outputs)
    {
        var link = outputs.HasClusterLink ? outputs.ClusterLink : null;
        var paths = new[] { outputs.Files, outputs.Figures }
            .SelectMany(folder => folder.Names.Where(folder.IsForeign).Select(folder.PathOf))
            .Where(path => path != link)
            .Select(path => Wording.Printable(Path.GetRelativePath(outputs.Path, path)))
            .ToList();
        if (paths.Count > 0)
        {
            yield return $"These files in {outputs.Path} are not known to be as SparseLme wrote them, so they were left as they are: "
                + $"{string.Join(", ", paths)}. Delete any that show someone who was removed.";
        }
    }
}
