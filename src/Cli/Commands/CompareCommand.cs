namespace SparseLme.Cli;

internal sealed class CompareCommand : Command
{
    public CompareCommand(Terminal terminal)
        : base("compare", "Rank fits of the same rows by how well they predict.")
    {
        var folders = new Argument<string[]>("DIR")
        {
            Description = "The folders of the fits.",
            Arity = ArgumentArity.OneOrMore,
        };
        Add(folders);
        var settings = this.Settings<CompareSettings>();
        var output = this.Output();
        var quiet = this.Quiet();
        var flags = new ClusterFlags(this);
        SetAction(
            async (parsed, cancellation) =>
            {
                await using var cluster = flags.Connect(parsed);
                var fits = new List<FitLocation>();
                foreach (var folder in parsed.GetRequiredValue(folders))
                {
                    fits.Add(ClusterFlags.Locate(cluster, folder, terminal));
                    terminal.Warn(await JobSession.Tidy(fits[^1], cancellation));
                }

                await using var local = cluster is null
                    ? new EmbeddedRegistry(null, settings(parsed).Threads)
                    : null;
                var comparison = new Comparison(
                    fits,
                    terminal.Commentary(quiet(parsed)),
                    cancellation
                );
                terminal.WriteTable(
                    output(parsed),
                    (
                        await comparison.Run(
                            settings(parsed).Method,
                            settings(parsed).Folds,
                            cluster?.Registry ?? local!.Registry
                        )
                    ).WriteCsv
                );
            }
        );
    }
}
