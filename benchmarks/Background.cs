using System.Diagnostics;

namespace SparseLme.Benchmarks;

/// <summary>A command that runs until it is disposed of.</summary>
internal sealed class Background(string[] command) : IDisposable
{
    private readonly Process _process = Process.Start(Checkout.Command(command));

    public void Dispose()
    {
        _process.Kill();
        _process.Dispose();
    }
}
