namespace SparseLme.Cli;

/// <summary>Where a command writes: results to the output, and everything else to the errors.</summary>
/// <param name="IsInteractive">Whether a person is watching the errors, so that progress can be redrawn in place.</param>
internal sealed record Terminal(TextWriter Output, TextWriter Errors, bool IsInteractive)
{
    private readonly HashSet<string> _warned = [];

    public void Error(string message) => Errors.WriteLine($"error: {message.ReplaceLineEndings(" ")}");

    public void Note(string message) => Errors.WriteLine($"note: {message}");

    /// <summary>The lines for those warnings that have not been shown yet.</summary>
    public IEnumerable<string> NewWarnings(IEnumerable<string> warnings) =>
        warnings.Where(_warned.Add).Select(warning => $"warning: {warning}");

    public void Warn(IEnumerable<string> warnings) => NewWarnings(warnings).ToList().ForEach(Errors.WriteLine);

    /// <summary>Prints a fit's summary, and then its warnings, where they are the last thing on the screen.</summary>
    public void Show(Fit fit, bool asJson = false)
    {
        Output.Write(asJson ? fit.ToJson() : fit.ToString());
        Output.Flush();
        Warn(fit.Warnings);
    }

    /// <summary>Writes a table to the output, or to a file that appears only when it is whole.</summary>
    public void WriteTable(string? path, Action<TextWriter> write)
    {
        if (path is null or "-")
        {
            write(Output);
            return;
        }

        Reports.ResultFile.Write(path, write);
    }
}
