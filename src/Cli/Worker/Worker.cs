using System.Runtime.InteropServices;
using System.Text.Json;
using System.Threading.Channels;

namespace SparseLme.Cli;

/// <summary>
/// Runs one command after another for a program that has started it, as R does, so that only the first pays for start-up.
/// Each line of its input is a request, or <c>{}</c> to stop the running one. It ends when its input does.
/// </summary>
internal sealed class Worker(TextReader input, TextWriter output)
{
    public const string Argument = "--worker";

    // After a job that took more than this, memory goes back to the system.
    private const long IdleBytes = 256 << 20;

    // Once its owner has gone, nobody wants the running job's checkpoint.
    private static readonly TimeSpan OrphanPatience = TimeSpan.FromSeconds(2);

    private readonly Replies _replies = new(output);
    private readonly RecentFits _fits = new();

    public async Task<int> Run()
    {
        // Ctrl+C in a terminal is the owner's to act on.
        using var interrupts = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal => signal.Cancel = true);
        var requests = Channel.CreateUnbounded<(JsonElement Request, CancellationToken Stop)>();
        var serving = Task.Run(async () =>
        {
            await foreach (var (request, stop) in requests.Reader.ReadAllAsync())
            {
                await Serve(request, stop);
            }
        });
        await Task.Factory.StartNew(() => Listen(requests.Writer), default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await Task.WhenAny(serving, Task.Delay(OrphanPatience));
        return CommandLine.Success;
    }

    private void Listen(ChannelWriter<(JsonElement, CancellationToken)> requests)
    {
        var latest = new CancellationTokenSource();
        while (input.ReadLine() is { } line)
        {
            if (JsonElement.Parse(line) is var request && request.TryGetProperty("arguments", out _))
            {
                latest = new();
                requests.TryWrite((request, latest.Token));
            }
            else
            {
                latest.Cancel();
            }
        }

        latest.Cancel();
        requests.Complete();
    }

    private async Task Serve(JsonElement request, CancellationToken stop)
    {
        await using var text = new StringWriter { NewLine = "\n" };
        await using var errors = _replies.Errors();
        string[] arguments = [.. request.GetProperty("arguments").EnumerateArray().Select(argument => argument.ToString())];
        var status = await CommandLine.Run(arguments, new(text, errors, IsInteractive: false) { Folder = _fits.Open }, stop);
        _replies.Send("output", text.ToString(), status);
        if (GC.GetGCMemoryInfo().TotalCommittedBytes > IdleBytes)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
