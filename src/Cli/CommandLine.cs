namespace SparseLme.Cli;

/// <summary>
/// The <c>sparselme</c> command: parses the arguments, runs one command, and turns its end into an
/// exit code.
/// </summary>
internal static class CommandLine
{
    public const int Success = 0;
    public const int Failure = 1;
    public const int BadInput = 2;

    // After Ctrl+C, a very large fit may need this long for its checkpoint.
    private static readonly TimeSpan ShutdownPatience = TimeSpan.FromMinutes(5);

    public static Command Root(Terminal terminal) =>
        new(
            "sparselme",
            "Fits Bayesian linear mixed models in which every individual selects its own random effects."
        )
        {
            new System.CommandLine.Help.HelpOption(),
            new VersionOption(),
            new CheckCommand(terminal),
            new FitCommand(terminal),
            new SummaryCommand(terminal),
            new PredictCommand(terminal),
            new ContestCommand(terminal),
            new UpdateCommand(terminal),
            new RemoveCommand(terminal),
            new ReportCommand(terminal),
            new TrajectoriesCommand(terminal),
            new PeaksCommand(terminal),
            new ScreenCommand(terminal),
            new CompareCommand(terminal),
            new BacktestCommand(terminal),
            new SimulateCommand(terminal),
            new StudyCommand(terminal),
            new ServeCommand(terminal),
            new FitsCommand(terminal),
        };

    /// <param name="stop">In place of Ctrl+C.</param>
    public static async Task<int> Run(
        string[] arguments,
        Terminal terminal,
        CancellationToken? stop = null
    )
    {
        var root = Root(terminal);

        // An id or a file may start with @, so that is no response file.
        var parsed = root.Parse(
            arguments.Length == 0 ? ["--help"] : ReportCommand.WithFolderFirst(arguments),
            new() { ResponseFileTokenReplacer = null }
        );
        var flag = StrayFlag(parsed, arguments);
        if (flag is not null || parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            var command = parsed.CommandResult.Command;

            // What follows an = is left out, since a misplaced connection string may hold a
            // password.
            var problem =
                flag is not null ? $"Unrecognized option '{flag.Split('=')[0]}'."
                : parsed.UnmatchedTokens is [var token, ..]
                    ? $"Unrecognized command or argument '{token.Split('=')[0]}'."
                : parsed.Errors[0].Message;
            terminal.Error(
                $"{problem} See: sparselme {(command == root ? "" : command.Name + " ")}--help"
            );
            return BadInput;
        }

        try
        {
            var code = await parsed.InvokeAsync(
                new()
                {
                    Output = terminal.Output,
                    Error = terminal.Errors,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = stop is null ? ShutdownPatience : null,
                },
                stop ?? default
            );
            await terminal.Output.FlushAsync();
            return code;
        }
        catch (Exception error)
        {
            terminal.Error(error is OperationCanceledException ? "Stopped." : error.Message);
            if (Environment.GetEnvironmentVariable("SPARSELME_DEBUG") is not null)
            {
                await terminal.Errors.WriteLineAsync(error.ToString());
            }

            return error is InputException ? BadInput : Failure;
        }
    }

    /// <summary>
    /// The library takes an unknown flag for an id or a file. After a bare -- or an = that is what
    /// was meant.
    /// </summary>
    private static string? StrayFlag(ParseResult parsed, string[] arguments)
    {
        var values = parsed
            .CommandResult.Children.Where(child =>
                child
                    is System.CommandLine.Parsing.ArgumentResult
                        or System.CommandLine.Parsing.OptionResult
                        {
                            Option.AllowMultipleArgumentsPerToken: true
                        }
            )
            .SelectMany(child => child.Tokens)
            .Select(token => token.Value)
            .ToHashSet();
        return parsed
            .Tokens.TakeWhile(token =>
                token.Type != System.CommandLine.Parsing.TokenType.DoubleDash
            )
            .Select(token => token.Value)
            .FirstOrDefault(text =>
                values.Contains(text)
                && text is ['-', '-', _, ..] or ['-', >= 'a' and <= 'z']
                && arguments.Contains(text)
            );
    }
}
