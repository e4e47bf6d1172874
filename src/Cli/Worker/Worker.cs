using System.Runtime.InteropServices;
using System.Text.Json;
using System.Threading.Channels;

namespace SparseLme.Cli;

/// <summary>
/// Serves a front, such as the R package, that has started it: one request after another, so that
/// only the first pays for start-up. It ends when its input does. docs/protocol.md describes what
/// the two say.
/// </summary>
internal sealed class Worker(TextReader input, TextWriter output)
{
    public const string Argument = "worker";
    public const int Protocol = 1;

    // After a job that took more than this, memory goes back to the system.
    private const long IdleBytes = 256 << 20;

    // Once its owner has gone, nobody wants the running job's checkpoint.
    private static readonly TimeSpan OrphanPatience = TimeSpan.FromSeconds(2);

    private readonly RecentFits _fits = new();

    public async Task<int> Run()
    {
        // Ctrl+C in a terminal is the owner's to act on.
        using var interrupts = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
            signal.Cancel = true
        );
        var requests = Channel.CreateUnbounded<(string Line, CancellationToken Stop)>();
        var serving = Task.Run(async () =>
        {
            await foreach (var (line, stop) in requests.Reader.ReadAllAsync())
            {
                await Serve(line, stop);
            }
        });
        await Task.Factory.StartNew(
            () => Listen(requests.Writer),
            default,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
        await Task.WhenAny(serving, Task.Delay(OrphanPatience));
        return CommandLine.Success;
    }

    /// <summary>Answers one request. Its last reply is a result or an error.</summary>
    public async Task Serve(string line, CancellationToken stop)
    {
        var replies = new Replies(output, new(default));
        try
        {
            var json = JsonElement.Parse(line);
            replies = new(output, new(json));
            var request = new Request(json, replies, _fits, stop);
            replies.Result(await Operations.For(request).Run(request));
        }
        catch (Exception error)
        {
            replies.Error(error);
        }

        if (GC.GetGCMemoryInfo().TotalCommittedBytes > IdleBytes)
        {
            GC.Collect(
                GC.MaxGeneration,
                GCCollectionMode.Aggressive,
                blocking: true,
                compacting: true
            );
        }
    }

    private void Listen(ChannelWriter<(string, CancellationToken)> requests)
    {
        var latest = new CancellationTokenSource();
        while (input.ReadLine() is { } line)
        {
            if (line.Trim() == "{}")
            {
                latest.Cancel();
                continue;
            }

            latest = new();
            requests.TryWrite((line, latest.Token));
        }

        latest.Cancel();
        requests.Complete();
    }
}
