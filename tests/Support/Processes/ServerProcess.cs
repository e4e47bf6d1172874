using System.Collections.Concurrent;
using System.Diagnostics;

namespace SparseLme.Tests;

/// <summary>A running <c>sparselme serve</c>.</summary>
internal sealed class ServerProcess : IDisposable
{
    private readonly Process _process;
    private readonly ConcurrentQueue<string> _log = new();

    private ServerProcess(ProcessStartInfo start)
    {
        _process = Process.Start(start);
        _process.ErrorDataReceived += (_, line) => _log.Enqueue(line.Data ?? "");
        _process.BeginErrorReadLine();
    }

    public string Log => string.Join('\n', _log);

    public int Id => _process.Id;

    public bool HasExited => _process.HasExited;

    public TimeSpan ProcessorTime => _process.TotalProcessorTime;

    public HttpClient Http { get; } =
        new(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromMinutes(5) };

    public static ProcessStartInfo Alone(string folder, params string[] flags) =>
        Checkout.Command([
            "dotnet",
            Checkout.Program,
            "serve",
            "--data",
            folder,
            "--urls",
            "http://127.0.0.1:0",
            .. flags,
        ]);

    public static ProcessStartInfo Silo(string connection, params string[] flags) =>
        Checkout.Command([
            "dotnet",
            Checkout.Program,
            "serve",
            "--cluster",
            connection,
            "--silo-port",
            $"{Checkout.FreePort()}",
            "--gateway-port",
            $"{Checkout.FreePort()}",
            .. flags,
        ]);

    public static async Task<ServerProcess> Start(ProcessStartInfo start)
    {
        var server = new ServerProcess(start);
        try
        {
            var line = await server
                ._process.StandardOutput.ReadLineAsync()
                .WaitAsync(TimeSpan.FromSeconds(90));
            server.Http.BaseAddress = new(line?.Split(' ')[^1] ?? throw new EndOfStreamException());
            return server;
        }
        catch (Exception error) when (error is TimeoutException or EndOfStreamException)
        {
            server.Dispose();
            throw new InvalidOperationException($"The server did not start: {server.Log}", error);
        }
    }

    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    /// <returns>The exit code.</returns>
    public Task<int> StopGracefully() => ExitAfter("TERM");

    public void Pause() => Checkout.Signal(_process, "STOP");

    public async Task<int> ExitAfter(string signal)
    {
        Checkout.Signal(_process, signal);
        await _process.WaitForExitAsync().WaitAsync(TimeSpan.FromMinutes(3));
        return _process.ExitCode;
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
        Http.Dispose();
    }
}
