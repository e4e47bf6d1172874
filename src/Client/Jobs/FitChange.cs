namespace SparseLme;

/// <summary>The <c>update</c> and <c>remove</c> commands: jobs that change the rows of a finished fit.</summary>
internal static class FitChange
{
    private const string Replaced = "replaced:",
        Removed = "removed";

    public static async Task<Fit> Update(
        FitHome home,
        DataSource source,
        UpdateOptions options,
        IProgress<FitProgress>? progress,
        CancellationToken cancellation
    )
    {
        OptionChecks.CheckThreads(options.Threads);
        await using var writer = home.NewWriter(new(options.Threads, progress, cancellation));
        if (await PlanUpdate(writer, source, options) is { } plan)
        {
            return await writer.Run(plan);
        }

        // A cluster may have finished the update after its client had gone, and then the outputs are behind.
        writer.Report("writing");
        return home is HostedFit ? writer.Rewrite() : new(home, home.Published(home.Record()));
    }

    /// <summary>Null if these rows have been applied already.</summary>
    /// <param name="requestKey">An idempotency key, which may come with one set of rows only.</param>
    public static async Task<JobPlan?> PlanUpdate(Writer writer, DataSource source, UpdateOptions options, string? requestKey = null)
    {
        var fit = Open(writer);
        var table = await source.Read(fit.Design.Formula, writer.Warnings);
        var data = Dataset.ForUpdate(fit.Design, table, source.Settings, fit.Ledger.NextRowNumber, writer.Warnings);
        var fingerprint = data.Fingerprint(fit.Design);
        var ids = data.Individuals.Select(individual => individual.Id).ToHashSet();
        var change = options.Replace ? Replaced + fingerprint : fingerprint;
        var earlier = requestKey is null ? null : fit.Ledger.Requests.GetValueOrDefault(requestKey);
        if (earlier is not null && earlier != change)
        {
            throw new InputException($"The idempotency key {Wording.Quote(requestKey!)} has been used for other rows.")
            {
                Fault = InputFault.Conflict,
            };
        }

        if (
            earlier is not null
            || (
                IsApplied(fit.Ledger, fingerprint, options.Replace)
                && writer.Home.Read(null, stored => stored.Find(ids).Count > 0, writer.Context.Cancellation)
            )
        )
        {
            writer.Warnings.Clear();
            writer.Warnings.Add($"The rows of {table.Source} have been applied to this fit already. Nothing was changed.");
            return null;
        }

        var ledger = fit.Ledger with
        {
            Dropped = fit.Ledger.Dropped + data.Dropped,
            MissingCounts = fit
                .Ledger.MissingCounts.Concat(data.MissingCounts)
                .AggregateBy(pair => pair.Key, 0, (total, pair) => total + pair.Value)
                .ToDictionary(),
            NextRowNumber = fit.Ledger.NextRowNumber + data.RowCount,
            Changes = [.. fit.Ledger.Changes, change],
            Requests = requestKey is null ? fit.Ledger.Requests : new(fit.Ledger.Requests) { [requestKey] = change },
        };
        return Plan(
            writer,
            fit with
            {
                Ledger = ledger,
            },
            new([.. data.Individuals], options.Replace ? [.. ids] : []),
            options.IndividualsOnly
        );
    }

    public static async Task<Fit> Remove(FitHome home, string[] ids, IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        await using var writer = home.NewWriter(new(null, progress, cancellation) { Erases = true });
        var fit = Open(writer);
        var wanted = ids.Select(LabelText.Canonical).ToHashSet();
        var members = home.Read(null, stored => stored.Find(wanted), cancellation);
        if (wanted.Count == 0 || members.Count < wanted.Count)
        {
            throw new InputException(
                wanted.Count == 0
                    ? "Name at least one id to remove."
                    : $"The fit in {home.Place} has no individual {Wording.List(wanted.Except(members.Keys).Select(Wording.Quote))}. Nothing was removed."
            );
        }

        var (individuals, rows) = (fit.Ledger.Individuals - members.Count, fit.Ledger.Rows - members.Values.Sum(member => member.Rows));
        if (individuals < 2 || rows <= Math.Max(individuals, fit.Model.FixedCount))
        {
            throw new InputException(
                $"That would leave {Wording.Count(individuals, "individual")} with {Wording.Count(rows, "row")}, too few to fit. Delete the whole fit instead."
            );
        }

        var ledger = fit.Ledger with
        {
            Changes = [.. fit.Ledger.Changes, Removed],
            Warnings =
            [
                .. fit.Ledger.Warnings.Where(warning => !wanted.Any(id => warning.Contains(Wording.Quote(id), StringComparison.Ordinal))),
            ],
        };
        return await writer.Run(Plan(writer, fit with { Ledger = ledger }, new([], [.. wanted]), individualsOnly: false));
    }

    private static FitSnapshot Open(Writer writer)
    {
        // A folder without a fit must not be created, or locked, on the way to saying so.
        writer.Prepare();
        return writer.Home.Record().IsEmpty ? throw writer.Home.Absence() : writer.Home.Published(writer.Claim());
    }

    /// <summary>A replacement is worth repeating once anything else has happened, since that may be what it undoes.</summary>
    private static bool IsApplied(Ledger ledger, string fingerprint, bool replaces) =>
        replaces
            ? ledger.Changes[^1] == Replaced + fingerprint
            : ledger.Changes.Contains(fingerprint) || ledger.Changes.Contains(Replaced + fingerprint);

    private static JobPlan Plan(Writer writer, FitSnapshot fit, RowChanges changes, bool individualsOnly)
    {
        // A file may have been damaged since it was written. A server guards its own pages, and each record has a checksum.
        (writer.Home as FitFolder)?.Verify(fit);
        var ledger = fit.Ledger with { PopulationLags = individualsOnly, Seconds = 0 };
        var start = fit with { Ledger = ledger, State = individualsOnly ? fit.State : fit.State.Continuation() };
        return new(start, new(Guid.NewGuid(), individualsOnly, null), fit.Generations[^1], changes, counts =>
        {
            if (counts.Repeats > 0)
            {
                writer.Warnings.Add(
                    $"{counts.Repeats:N0} of the new rows equal a row that the fit already had, and were added again. "
                        + "If the file holds whole careers, apply it with --replace."
                );
            }

            return ledger with
            {
                UpdateWarnings = [.. writer.Warnings],
            };
        });
    }
}
