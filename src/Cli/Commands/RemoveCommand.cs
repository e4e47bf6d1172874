namespace SparseLme.Cli;

internal sealed class RemoveCommand : StoredFitCommand
{
    public RemoveCommand(Terminal terminal)
        : base(terminal, "remove", "Erase individuals from a fit, and from its stored file.")
    {
        var ids = new Argument<string[]>("ID")
        {
            Description = "The individuals to erase.",
            Arity = ArgumentArity.OneOrMore,
        };
        Add(ids);
        var settings = this.Settings<ResamplingSettings>();
        var quiet = this.Quiet();
        SetJob(
            (parsed, fit, cancellation) =>
                ProgressDisplay.Run(terminal, quiet(parsed), progress =>
                    Removal.Run(
                        fit,
                        parsed.GetRequiredValue(ids),
                        settings(parsed),
                        new(settings(parsed).Threads, progress, cancellation)
                    )
                )
        );
    }
}
