namespace SparseLme.Cli;

internal sealed class RemoveCommand : StoredFitCommand
{
    public RemoveCommand(Terminal terminal)
        : base(terminal, "remove", "Erase individuals from a fit, and from its stored file.")
    {
        var ids = new Argument<string[]>("ID") { Description = "The individuals to erase.", Arity = ArgumentArity.OneOrMore };
        Add(ids);
        var quiet = this.Quiet();
        SetAction(
            async (parsed, fit, cancellation) =>
            {
                await ProgressDisplay.Run(terminal, quiet(parsed), progress =>
                    fit.RemoveAsync(parsed.GetRequiredValue(ids), progress, cancellation)
                );
            }
        );
    }
}
