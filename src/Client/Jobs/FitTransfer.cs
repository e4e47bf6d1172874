namespace SparseLme;

/// <summary>Copies a finished fit between a fit.db and a host. Neither direction overwrites anything.</summary>
internal static class FitTransfer
{
    public static void Push(FitFolder folder, FitHost host, string name)
    {
        using var source = folder.OpenReader() ?? throw folder.Absence();
        if (!host.Database.Import(new HostedFit(host, name).Key, source, folder.Published(source.Record)))
        {
            throw new InputException($"The cluster has a fit {Wording.Quote(name)} already. Delete it, or use another name.");
        }
    }

    public static async Task<Fit> Pull(HostedFit fit, FitFolder folder, CancellationToken cancellation)
    {
        using var source = fit.OpenReader();
        var snapshot = fit.Published(source.Record);
        await using var writer = folder.NewWriter(new(null, null, cancellation, WithReport: true));
        var isLinked = HostedFit.LinkedName(folder.Outputs) == fit.Name;
        if (!writer.Claim().IsEmpty || (!isLinked && folder.Outputs.ExistingOutputs.Any()))
        {
            throw new InputException($"{folder.Place} already holds a fit. Use another folder.");
        }

        using var database = new FitDatabase(folder.Outputs.Database);
        database.Prepare();
        database.Import(GrainKeys.LocalFit, source, snapshot);
        database.Close(erase: false);
        File.Delete(folder.Outputs.ClusterLink);
        return writer.Rewrite();
    }
}
