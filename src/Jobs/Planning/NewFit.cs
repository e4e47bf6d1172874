namespace SparseLme.Jobs;

/// <summary>All that <c>fit</c> is given. The settings have been checked.</summary>
internal sealed record FitRequest(TableSource Data, string Formula, FitSettings Settings, RunSettings Run);

/// <summary>The <c>fit</c> command: a new fit, or one that goes on from what is stored.</summary>
internal static class NewFit
{
    public static async Task<FitOutcome> Run(
        FitLocation location,
        FitRequest request,
        Action<JobProgress>? progress,
        CancellationToken cancellation
    )
    {
        await using var session = new JobSession(location, new(request.Run.Threads, progress, cancellation, !request.Run.NoReport));
        return await Plan(session, request) is { } plan ? await session.Run(plan) : session.Rewrite();
    }

    /// <summary>Null if the fit asked for has finished already.</summary>
    public static async Task<JobPlan?> Plan(JobSession session, FitRequest request)
    {
        var (source, _, settings, run) = request;
        var formula = new Formula(request.Formula, settings.Like == FitSettings.Lme4 ? new() : null);
        if (!settings.Method.FitsEveryModel && formula.BeyondThePaper is { } term)
        {
            throw new InputException($"--method vb is the paper's algorithm, which cannot fit {term}. Leave out --method, or that term.");
        }

        session.Prepare();
        var (fresh, data) = Learn(formula, await source.Read(formula, session.Warnings), source.Settings, settings, session);
        OptionUse.RefuseUnusedPriors(settings, fresh.Design);
        OptionUse.RefuseUnfit(settings, fresh.Design.Model(settings.Completed()));
        OptionUse.Notes(formula, settings).ToList().ForEach(session.Notes.Add);
        var record = session.Claim();
        var stored = run.Resume ? Resumption.Demand(session.Location, record, fresh, run.Force) : null;
        if (stored is null && !run.Force)
        {
            RefuseToOverwrite(session.Location, record);
        }

        stored ??= Resumption.Offer(session, record, fresh);
        settings = stored is null ? settings.Completed() : settings.CompletedFor(stored.Settings);
        if (stored is not null && stored == record.Published && stored.Settings == settings)
        {
            return null;
        }

        if (stored is not null && !record.IsRunning)
        {
            Resumption.WarnOfDiscard(session, record, stored == record.Working ? null : "it is not the fit asked for");
            session.Notes.Add($"Resuming the fit in {session.Location.Place} from iteration {stored.State.Iterations:N0}.");
        }

        var start = stored is null ? fresh with { Settings = settings } : Resumption.Extend(stored, settings);
        var terms = new JobRecord(Guid.NewGuid(), PopulationUpdate.Resampled, run.CheckpointSeconds);
        return new(start, terms, record.PublishedGeneration, new(stored is null ? [.. data.Individuals] : [], []));
    }

    private static (FitSnapshot Fit, Dataset Data) Learn(
        Formula formula,
        Table table,
        ReadSettings reading,
        FitSettings settings,
        JobSession session
    )
    {
        var warnings = session.Warnings;
        formula = DesignLearner.WithIndividualsChosen(formula, table, reading);
        var rows = UsedRows.Read(formula, table, reading, null, warnings);
        var findings = new List<string>();
        var design = DesignLearner.Learn(formula, rows, reading, new(), findings);
        session.ReturnMemory(table.RowCount);
        var data = Dataset.From(design, rows);
        OptionUse.Notes(formula, rows, design.Bases).ToList().ForEach(session.Notes.Add);
        warnings.AddRange(OptionUse.Warnings(settings));
        var ledger = new Ledger
        {
            Rows = data.RowCount,
            Individuals = data.Individuals.Count,
            Account = new RowAccount([.. findings], [], [new RowValues(design).Digest(data)]).With(rows),
            NextRowNumber = data.RowCount,
            Changes = [data.Fingerprint(design)],
            ReadingWarnings = rows.WithoutDropWarning(warnings),
        };
        warnings.AddRange(findings);
        return (FitSnapshot.Unstarted(design, settings, ledger, data.RowCount), data);
    }

    private static void RefuseToOverwrite(FitLocation location, FitRecord record)
    {
        if (record.Published is not null)
        {
            throw new InputException(
                $"{location.Place} already holds a finished fit. Use --force to replace it, or another {(location.Outputs is null ? "name" : "--out")}."
            )
            {
                Fault = InputFault.Conflict,
            };
        }

        if (record.Working is null && location.Outputs?.ExistingOutputs.FirstOrDefault() is { } name)
        {
            throw new InputException(
                $"{location.Place} already holds a {name}, which a fit would overwrite. Use --force, or another --out."
            );
        }
    }
}
