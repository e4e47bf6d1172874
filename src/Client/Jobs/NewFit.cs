namespace SparseLme;

/// <summary>The <c>fit</c> command: a new fit, or one that goes on from what its folder holds.</summary>
internal static class NewFit
{
    public static async Task<Fit> Run(
        DataSource source, string formulaText, FitFolder folder, FitOptions options, IProgress<FitProgress>? progress, CancellationToken cancellation)
    {
        var (settings, formula) = (OptionChecks.Check(options), new Formula(formulaText));
        await using var writer = new Writer(folder, options.Threads, progress, cancellation);
        _ = writer.Prepare();
        var (design, data) = DesignLearner.Learn(formula, await source.Read(formula, writer.Warnings), source.Settings, writer.Warnings);
        var fresh = Snapshot(design, data, design.Model(options.Errors, options.Seed), settings, writer.Warnings);
        var record = writer.Claim();
        var stored = options.Resume ? Resumption.Find(record, fresh, folder.Path, options.Force) : null;
        if (stored is null && !options.Force)
        {
            RefuseToOverwrite(folder, record);
        }

        if (stored is not null)
        {
            folder.Verify(stored);
        }

        if (stored is not null && stored == record.Published && stored.Settings == settings)
        {
            return writer.Rewrite();
        }

        var start = stored is null ? fresh : Resumption.Extend(stored, settings);
        var job = new Job(start, CheckpointSeconds: options.CheckpointInterval?.TotalSeconds);
        return await writer.Run(job, new(stored is null ? [.. data.Individuals] : [], []), _ => start.Ledger);
    }

    /// <summary>A fit that has yet to be given its rows.</summary>
    public static FitSnapshot Snapshot(Design design, Dataset data, ModelSpec model, FitSettings settings, IEnumerable<string> warnings)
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

    private static void RefuseToOverwrite(FitFolder folder, FitRecord record)
    {
        if (record.Published is not null)
        {
            throw new InputException($"{folder.Path} already holds a finished fit. Use --force to replace it, or another --out.");
        }

        if (record.Working is null && folder.ExistingOutputs.FirstOrDefault() is { } name)
        {
            throw new InputException($"{folder.Path} already holds a {name}, which a fit would overwrite. Use --force, or another --out.");
        }
    }
}
