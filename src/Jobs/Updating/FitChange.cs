namespace SparseLme.Jobs;

/// <summary>
/// The <c>update</c> command, and what it shares with any job that changes the rows of a finished
/// fit.
/// </summary>
internal static class FitChange
{
    public static async Task<FitOutcome> Update(
        FitLocation location,
        TableSource source,
        UpdateSettings settings,
        Action<JobProgress>? progress,
        CancellationToken cancellation
    )
    {
        if (settings.DryRun)
        {
            return await Preview(location, source, settings, cancellation);
        }

        await using var session = new JobSession(
            location,
            new(settings.Threads, progress, cancellation, settings.NoReport ? false : null)
        )
        {
            Input = source.Path,
        };
        if (await PlanUpdate(session, source, settings) is { } plan)
        {
            return await session.Run(plan);
        }

        // A cluster may have finished the update after its client had gone, and then the outputs
        // are behind.
        session.Notices.AddRange(session.Warnings);
        session.Report("writing");
        return location is RegisteredFit
            ? session.Rewrite()
            : session.Conclude(location.Summary(cancellation));
    }

    public static async Task<FitOutcome> Preview(
        FitLocation location,
        TableSource source,
        UpdateSettings settings,
        CancellationToken cancellation
    )
    {
        var warnings = new List<string>();
        var table = await source.Read(location.Snapshot().Design.Formula, warnings);
        var plan = location.Read(
            settings.Threads,
            stored =>
                new UpdateDraft(settings, null, warnings).Plan(stored, table, source.Settings),
            cancellation
        );
        return new(location, location.Summary(cancellation), warnings)
        {
            Preview = UpdateSummary.Planned(plan?.Start),
        };
    }

    /// <summary>Null if these rows have been applied already.</summary>
    /// <param name="requestKey">
    /// An idempotency key, which may come with one set of rows only.
    /// </param>
    public static async Task<JobPlan?> PlanUpdate(
        JobSession session,
        TableSource source,
        UpdateSettings settings,
        string? requestKey = null
    )
    {
        var record = Claim(session);
        var fit = session.Location.Published(record);

        // Before the new rows come, since they may bring back someone whose erasure is pending.
        session.Notices.AddRange(Erasure.TryFinish(session));
        var table = await source.Read(fit.Design.Formula, session.Warnings);
        var plan = session.Location.Read(
            settings.Threads,
            stored =>
                new UpdateDraft(settings, requestKey, session.Warnings).Plan(
                    stored,
                    table,
                    source.Settings
                ),
            session.Context.Cancellation
        );
        return plan is null ? null : Cleared(session, record, plan);
    }

    public static FitRecord Claim(JobSession session)
    {
        // A folder without a fit must not be created, or locked, on the way to saying so.
        session.Prepare();
        return session.Location.Record().IsEmpty
            ? throw session.Location.Absence()
            : session.Claim();
    }

    /// <summary>
    /// The plan, once the fit is known to be sound, and nothing is in the way of its outputs.
    /// </summary>
    public static JobPlan Cleared(JobSession session, FitRecord record, JobPlan plan)
    {
        session.RefuseToOverwrite(plan.Start);
        // A file may have been damaged since it was written. A server guards its own pages, and
        // each record has a checksum.
        (session.Location as FolderFit)?.Verify(session.Location.Published(record));
        Resumption.WarnOfDiscard(session, record, "this change starts from the finished fit");
        return plan;
    }
}
