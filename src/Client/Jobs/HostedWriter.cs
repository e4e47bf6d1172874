namespace SparseLme;

/// <summary>Hands a job to silos that will finish it without us, and writes the outputs if we are still there at its end.</summary>
internal sealed class HostedWriter(HostedFit fit, JobContext context) : Writer(fit, context)
{
    private Task<JobClient>? _client;

    private Task<JobClient> Client => _client ??= fit.Client(Context.Cancellation);

    public override void Prepare() => Client.Ignore();

    /// <summary>Returns once the job and its rows are stored.</summary>
    public async Task Submit(JobPlan plan)
    {
        var client = await Client;
        fit.Link();
        await client.Submit(plan, Context.Cancellation);
    }

    public override async Task<Fit> Run(JobPlan plan)
    {
        await Submit(plan);
        Report(PopulationTables.NameOf(Phase.Start));
        await Follow(await Client);
        return Rewrite();
    }

    public override Fit Rewrite()
    {
        fit.Link();
        return base.Rewrite();
    }

    /// <summary>Waits for any job that is under way, and writes the outputs.</summary>
    public async Task<Fit> Attach()
    {
        fit.Existing();
        var isRunning = Claim().IsRunning;
        if (fit.Outputs is { } folder && folder.ExistingOutputs.FirstOrDefault() is { } name && HostedFit.LinkedName(folder) != fit.Name)
        {
            throw new InputException($"{folder.Path} already holds a {name} that is not this fit's. Use another folder.");
        }

        fit.Link();
        await (isRunning ? Follow(await Client) : Task.CompletedTask);
        return Rewrite();
    }
}
