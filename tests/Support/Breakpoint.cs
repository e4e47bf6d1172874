using System.Diagnostics;

namespace SparseLme.Tests;

/// <summary>
/// Holds a real process when one of its counters reaches a number, so that a test acts at that
/// point however fast the code is.
/// </summary>
/// <param name="folder">Where the process and the test leave word for each other.</param>
internal sealed class Breakpoint(string folder, string counter, int count)
{
    public const string Iteration = "sparselme.iterations";
    public const string Record = "sparselme.records.written";
    public const string Output = "sparselme.outputs.written";
    public const string Job = "sparselme.jobs.running";

    private readonly string _path = Path.Combine(folder, $"breakpoint-{Guid.NewGuid():N}");

    public ProcessStartInfo SetIn(ProcessStartInfo start)
    {
        start.Environment["DOTNET_STARTUP_HOOKS"] = typeof(StartupHook).Assembly.Location;
        start.Environment[StartupHook.Variable] = $"{counter} {count} {_path}";
        return start;
    }

    public Task Reached() =>
        Eventually.Holds(() => File.Exists(_path), () => $"{counter} did not reach {count}.");

    public void Release() => File.WriteAllText(_path + StartupHook.Released, "");

    /// <returns>False if the command ended, and succeeded, without reaching it.</returns>
    public async Task<bool> Kill(params string[] arguments)
    {
        using var process = Process.Start(SetIn(Sandbox.StartInfo(arguments)));
        var errors = process.StandardError.ReadToEndAsync();
        try
        {
            await Eventually.Holds(
                () => File.Exists(_path) || process.HasExited,
                () => $"{counter} did not reach {count}."
            );
        }
        finally
        {
            process.Kill();
            await process.WaitForExitAsync();
        }

        Assert.True(File.Exists(_path) || process.ExitCode == 0, await errors);
        return File.Exists(_path);
    }
}
