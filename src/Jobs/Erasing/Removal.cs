namespace SparseLme.Jobs;

/// <summary>
/// The <c>remove</c> command: a job that refits without some individuals, and then their
/// <see cref="Erasure"/>.
/// </summary>
internal static class Removal
{
    private const string Change = "removed";

    public static async Task<FitOutcome> Run(
        FitLocation location,
        IEnumerable<string> ids,
        ResamplingSettings settings,
        JobContext context
    )
    {
        await using var session = new JobSession(location, context);
        var record = FitChange.Claim(session);

        var pending = location.Outputs!.PendingErasure;
        var earlier = pending.Read();
        var wanted = location
            .Read(null, stored => stored.Spelt(ids), context.Cancellation)
            .ToHashSet();
        var members = location.Read(null, stored => stored.Find(wanted), context.Cancellation);
        var account = location.Snapshot().Ledger.Account;
        var erased = wanted
            .Where(id => members.ContainsKey(id) || account.Remembers(id))
            .Order(StringComparer.Ordinal)
            .ToList();

        // Someone whose erasure is pending has left the fit already, and naming them again asks to
        // finish it.
        var unknown = wanted
            .Except(erased)
            .Where(id => !earlier.Contains(RowAccount.Digest(id)))
            .ToList();
        if (
            unknown.Count > 0
            && Array.Exists(account.Absences, absence => absence.Owner == RowAccount.Unknown)
        )
        {
            session.Notices.Add(
                $"The fit has no individual {Wording.List(unknown.Select(Wording.Quote))}. An earlier release kept no account of whom its updates dropped, so they are erased in case; check the spelling."
            );
            erased.AddRange(unknown);
            unknown.Clear();
        }

        if (wanted.Count == 0)
        {
            throw new InputException("Name at least one id to remove.");
        }

        if (unknown.Count > 0)
        {
            throw Refusal(session, unknown);
        }

        Mentions? mentions = null;
        if (erased.Count > 0)
        {
            var planned = location.Read(
                null,
                stored => Plan(stored, erased, settings),
                context.Cancellation
            );
            mentions = planned.Mentions;
            session.Notices.AddRange(mentions.Doubts);
            var plan = FitChange.Cleared(session, record, planned.Plan);
            pending.Write([.. earlier.Union(erased.Select(RowAccount.Digest))]);
            try
            {
                await session.Execute(plan);
            }
            catch (Exception error) when (HasChangedNothing(location, plan, error))
            {
                pending.Write(earlier);
                throw;
            }
        }

        Erasure.Finish(session, areOutputsStaged: erased.Count > 0);
        session.Notices.AddRange(Erasure.FilesLeft(location.Outputs));
        return session.Conclude(location.Summary(context.Cancellation)) with
        {
            Mentions = mentions,
        };
    }

    /// <summary>
    /// A release before format 4 left the traces of a fit that it replaced, and these ids may have
    /// been in that one.
    /// </summary>
    private static InputException Refusal(JobSession session, List<string> unknown)
    {
        var location = session.Location;
        var absence = Messages.NoIndividual.With(
            Wording.List(unknown.Select(Wording.Quote)),
            "Nothing was removed."
        );
        if (!location.Snapshot().Settings.HasEarlierDefaults)
        {
            return new(absence);
        }

        Erasure.Finish(session, areOutputsStaged: false);
        return new(
            string.Join(
                ' ',
                [
                    absence,
                    "Any traces of a fit that it replaced have been cleared.",
                    .. Erasure.FilesLeft(location.Outputs!),
                ]
            )
        );
    }

    /// <summary>
    /// A registry's job may go on after any failure here, unless the registry has refused it.
    /// </summary>
    private static bool HasChangedNothing(FitLocation location, JobPlan plan, Exception error) =>
        location is FolderFit
            ? location.Record().PublishedGeneration == plan.Basis
            : error is InputException { Fault: InputFault.Conflict };

    /// <param name="ids">Of members, and of any who have left without an erasure.</param>
    private static (JobPlan Plan, Mentions Mentions) Plan(
        StoredFit stored,
        List<string> ids,
        ResamplingSettings settings
    )
    {
        var fit = stored.Snapshot;
        var ledger = fit.Ledger with
        {
            Account = fit.Ledger.Account.Forgetting(ids),
            Changes = [.. fit.Ledger.Changes, Change],
            ReadingWarnings = UpdateDraft.LastingWarnings(fit, keepsRows: false),
        };
        var mentions = new Mentions(
            fit.Design,
            ids,
            stored.Members().Select(member => member.Id).Union(ids).ToHashSet()
        );
        var difference = RowDifference.Removing(fit.Design, stored.Find(ids.ToHashSet()).Values);
        var plan = new ChangePlan(stored, difference, settings) { Mentions = mentions }.For(
            new(fit.Design, [], KeepsRows: true),
            ledger,
            []
        );
        return (
            plan with
            {
                Terms = plan.Terms with { Removal = RowAccount.Digest(string.Join('\0', ids)) },
            },
            mentions
        );
    }
}
