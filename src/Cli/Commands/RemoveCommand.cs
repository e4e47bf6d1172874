namespace SparseLme.Cli;

internal sealed class RemoveCommand : Command
{
    public RemoveCommand(Terminal terminal)
        : base("remove", "Erase individuals from a fit, and from its stored file.")
    {
        var folder = this.Folder();
        var ids = new Argument<string[]>("ID") { Description = "The individuals to erase.", Arity = ArgumentArity.OneOrMore };
        Add(ids);
        var quiet = this.Quiet();
        SetAction(async (parsed, cancellation) =>
        {
            var fit = await Fit.OpenAsync(folder(parsed), cancellation);
            await ProgressDisplay.Run(terminal, quiet(parsed), progress => fit.RemoveAsync(parsed.GetRequiredValue(ids), progress, cancellation));
        });
    }
}
