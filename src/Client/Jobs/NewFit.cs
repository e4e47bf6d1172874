namespace SparseLme;

/// <summary>The <c>fit</c> command: a new fit, or one that goes on from what is stored.</summary>
internal static class NewFit
{
    public static async Task<Fit> Run(
        FitHome home,
        DataSource source,
        string formula,
        FitOptions options,
        IProgress<FitProgress>? progress,
        CancellationToken cancellation
    )
    {
        await using var writer = home.NewWriter(new(options.Threads, progress, cancellation, options.WriteReport));
        return await Plan(writer, source, formula, options) is { } plan ? await writer.Run(plan) : writer.Rewrite();
    }

    /// <summary>Null if the fit asked for has finished already.</summary>
    public static async Task<JobPlan?> Plan(Writer writer, DataSource source, string formulaText, FitOptions options)
    {
        var (home, settings, formula) = (writer.Home, OptionChecks.Check(options), new Formula(formulaText));
        writer.Prepare();
        var (design, data) = DesignLearner.Learn(formula, await source.Read(formula, writer.Warnings), source.Settings, writer.Warnings);
        var fresh = Snapshot(design, data, design.Model(options.Errors, options.Seed), settings, writer.Warnings);
        var record = writer.Claim();
        var stored = options.Resume ? Resumption.Find(record, fresh, home.Place, options.Force) : null;
        if (stored is null && !options.Force)
        {
            RefuseToOverwrite(home, record);
        }

        if (stored is not null && !record.IsRunning)
        {
            home.Verify(stored);
        }

        if (stored is not null && stored == record.Published && stored.Settings == settings)
        {
            return null;
        }

        var start = stored is null ? fresh : Resumption.Extend(stored, settings);
        var terms = new JobRecord(Guid.NewGuid(), IndividualsOnly: false, options.CheckpointInterval?.TotalSeconds);
        return new(start, terms, record.PublishedGeneration, new(stored is null ? [.. data.Individuals] : [], []), _ => start.Ledger);
    }

    /// <summary>A fit that has yet to be given its rows.</summary>
    private static FitSnapshot Snapshot(Design design, Dataset data, ModelSpec model, FitSettings settings, IEnumerable<string> warnings)
    {
        var ledger = new Ledger
        {
            Rows = data.RowCount,
            Individuals = data.Individuals.Count,
            Dropped = data.Dropped,
            MissingCounts = data.MissingCounts,
            NextRowNumber = data.RowCount,
            Changes = [data.Fingerprint(design)],
            Warnings = [.. warnings],
        };
        return new(design, model, settings, new(), ledger, new long[GrainKeys.ShardCount(data.RowCount)], []);
    }

    private static void RefuseToOverwrite(FitHome home, FitRecord record)
    {
        if (record.Published is not null)
        {
            throw new InputException(
                $"{home.Place} already holds a finished fit. Use --force to replace it, or another {(home.Outputs is null ? "name" : "--out")}."
            )
            {
                Fault = InputFault.Conflict,
            };
        }

        if (record.Working is null && home.Outputs?.ExistingOutputs.FirstOrDefault() is { } name)
        {
            throw new InputException($"{home.Place} already holds a {name}, which a fit would overwrite. Use --force, or another --out.");
        }
    }
}
