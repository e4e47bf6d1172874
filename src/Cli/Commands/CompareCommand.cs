namespace SparseLme.Cli;

internal sealed class CompareCommand : Command
{
    public CompareCommand(Terminal terminal)
        : base("compare", "Rank fits of the same rows by how well they predict.")
    {
        var folders = new Argument<string[]>("DIR") { Description = "The folders of the fits.", Arity = ArgumentArity.OneOrMore };
        Add(folders);
        var method = this.Choice("--method", "PSIS-LOO, or refits to folds. [default: the first, where it is reliable]", "loo", "kfold");
        var folds = this.Within("--folds", "K", "The number of folds.", 5, 2, 100);
        var (output, threads, quiet, flags) = (this.Output(), this.Threads(), this.Quiet(), new ClusterFlags(this));
        SetAction(
            async (parsed, cancellation) =>
            {
                OptionChecks.CheckThreads(threads(parsed));
                await using var cluster = await flags.Connect(parsed, cancellation);
                var fits = new List<Fit>();
                foreach (var folder in parsed.GetRequiredValue(folders))
                {
                    fits.Add(await ClusterFlags.Open(cluster, folder, terminal, cancellation));
                }

                await using var local = cluster is null ? new LocalHost(null, threads(parsed)) : null;
                var comparison = new Comparison(fits, terminal.Note, quiet(parsed) ? _ => { } : terminal.Errors.WriteLine, cancellation);
                terminal.WriteTable(
                    output(parsed),
                    (await comparison.Run(method(parsed), folds(parsed), cluster?.Host ?? local!.Host)).WriteCsv
                );
            }
        );
    }
}
