using System.Diagnostics;
using Spectre.Console;

namespace SparseLme.Cli;

/// <summary>Shows a running job: one live line on a terminal, or a plain line now and then in a log.</summary>
internal sealed class ProgressDisplay(Action<FitProgress> show) : IProgress<FitProgress>
{
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(10);

    public static async Task Run(Terminal terminal, bool quiet, Func<IProgress<FitProgress>, Task<Fit>> job) =>
        terminal.Show(await (terminal.IsInteractive && !quiet ? Live(terminal, job) : Logged(terminal, quiet, job)));

    public void Report(FitProgress value) => show(value);

    private static Task<Fit> Live(Terminal terminal, Func<IProgress<FitProgress>, Task<Fit>> job)
    {
        var (console, clock) = (
            AnsiConsole.Create(new() { Out = new AnsiConsoleOutput(Console.Error), Interactive = InteractionSupport.Yes }),
            Stopwatch.StartNew()
        );
        return console
            .Status()
            .StartAsync("reading", status => job(
                    new ProgressDisplay(progress =>
                    {
                        terminal.NewWarnings(progress.Warnings).ToList().ForEach(console.WriteLine);
                        status.Status(Markup.Escape(Describe(progress, clock)));
                    })
                ));
    }

    private static Task<Fit> Logged(Terminal terminal, bool quiet, Func<IProgress<FitProgress>, Task<Fit>> job)
    {
        var (clock, lastStage, lastTime) = (Stopwatch.StartNew(), "", TimeSpan.Zero);
        return job(
            new ProgressDisplay(progress =>
            {
                terminal.Warn(progress.Warnings);
                if (!quiet && (progress.Stage != lastStage || clock.Elapsed - lastTime >= LogInterval))
                {
                    (lastStage, lastTime) = (progress.Stage, clock.Elapsed);
                    terminal.Errors.WriteLine(Describe(progress, clock));
                }
            })
        );
    }

    private static string Describe(FitProgress progress, Stopwatch clock) =>
        $"{clock.Elapsed.TotalSeconds:F0} s  "
        + progress switch
        {
            { Stage: "writing" } or { Iteration: 0 } => progress.Stage,
            { Stage: "vb" } => $"vb: iteration {progress.Iteration:N0}, objective {progress.Objective:F2}",
            { LeastEss: { } ess } => $"{progress.Stage}: iteration {progress.Iteration:N0}, smallest ESS {ess:F0}",
            _ => $"{progress.Stage}: iteration {progress.Iteration:N0}",
        };
}
