namespace SparseLme.Jobs;

/// <summary>
/// Brings a fit, or its outputs, from a registry to a folder, and the other way. None of these
/// overwrites another fit.
/// </summary>
internal static class FitTransfer
{
    public static void Push(FolderFit folder, RegisteredFit fit)
    {
        using var source = folder.OpenReader() ?? throw folder.Absence();
        var snapshot = folder.Published(source.Record);
        if (fit.Entry().Exists || !fit.Registry.Database.Import(fit.Key, source, snapshot))
        {
            throw new InputException(
                $"The cluster has a fit {Wording.Quote(fit.Name)} already. Delete it, or use another name."
            );
        }
    }

    public static async Task<FitOutcome> Pull(
        RegisteredFit fit,
        FolderFit folder,
        CancellationToken cancellation
    )
    {
        using var source = fit.OpenReader();
        var snapshot = fit.Published(source.Record);
        await using var session = new JobSession(
            folder,
            new(null, null, cancellation, WithReport: true)
        );
        var isLinked = RegisteredFit.LinkedName(folder.Outputs) == fit.Name;
        if (!session.Claim().IsEmpty || (!isLinked && folder.Outputs.ExistingOutputs.Any()))
        {
            throw new InputException($"{folder.Place} already holds a fit. Use another folder.");
        }

        session.RefuseToOverwrite(snapshot);
        using var database = new FitDatabase(folder.Outputs.Database);
        database.Prepare();
        database.Import(GrainKeys.LocalFit, source, snapshot);
        database.Close();
        return session.Rewrite();
    }

    /// <summary>Waits for any job that is under way, and writes the outputs.</summary>
    public static async Task<FitOutcome> Attach(RegisteredFit fit, JobContext context)
    {
        fit.Existing();
        await using var session = new JobSession(fit, context with { WithReport = true });
        var isRunning = session.Claim().IsRunning;
        if (
            fit.Outputs is { } folder
            && folder.ExistingOutputs.FirstOrDefault() is { } name
            && RegisteredFit.LinkedName(folder) != fit.Name
        )
        {
            throw new InputException(
                $"{folder.Path} already holds a {name} that is not this fit's. Use another folder."
            );
        }

        fit.Outputs?.RefuseForeign(FitOutputs.Report);
        fit.LabelOutputs();
        if (isRunning)
        {
            await session.FollowLatest();
        }
        return session.Rewrite();
    }
}
