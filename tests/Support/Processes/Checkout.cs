using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace SparseLme.Tests;

/// <summary>The checkout, its built program, and the other programs on this machine.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    /// <summary>From its own folder, where a release build is compiled ahead of time.</summary>
    public static string Program { get; } =
        Path.Combine(Root, "src", "Cli", "bin", Configuration, "net10.0", "SparseLme.Cli.dll");

    private static string Configuration =>
        System
            .Reflection.CustomAttributeExtensions.GetCustomAttribute<System.Reflection.AssemblyConfigurationAttribute>(
                typeof(Checkout).Assembly
            )
            .Configuration;

    public static ProcessStartInfo Command(params string[] words) =>
        new(words[0], words[1..])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

    /// <summary>A cap on file size fails writes as a full disk does.</summary>
    public static ProcessStartInfo WithFilesUpTo(int kilobytes, ProcessStartInfo start)
    {
        var capped = Command([
            "bash",
            "-c",
            $"trap '' XFSZ; ulimit -f {kilobytes}; exec \"$@\"",
            "-",
            start.FileName,
            .. start.ArgumentList,
        ]);

        // The runtime's own double mapping of code would meet the cap too.
        capped.Environment["DOTNET_EnableWriteXorExecute"] = "0";
        return capped;
    }

    /// <summary>A program's path, or null if it is not installed.</summary>
    public static string Find(string name, params string[] otherFolders) =>
        Environment
            .GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Concat(otherFolders)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);

    /// <summary>Runs a program that must succeed, and returns its output.</summary>
    public static async Task<string> Output(ProcessStartInfo start)
    {
        using var process = Process.Start(start);
        process.StandardInput.Close();
        var (output, errors) = (
            process.StandardOutput.ReadToEndAsync(),
            process.StandardError.ReadToEndAsync()
        );
        await process.WaitForExitAsync();
        return process.ExitCode == 0
            ? await output
            : throw new InvalidOperationException(
                $"{start.FileName} failed: {await errors}{await output}"
            );
    }

    public static void Signal(Process process, string signal)
    {
        using var kill = Process.Start("bash", ["-c", $"kill -{signal} {process.Id}"]);
        kill.WaitForExit();
    }

    /// <summary>
    /// From below the range that the system hands out, so that no other socket takes it before it
    /// is used.
    /// </summary>
    public static int FreePort()
    {
        while (true)
        {
            try
            {
                using var listener = new TcpListener(
                    IPAddress.Loopback,
                    Random.Shared.Next(12_000, 30_000)
                );
                listener.Start();
                return ((IPEndPoint)listener.LocalEndpoint).Port;
            }
            catch (SocketException)
            {
                // Taken.
            }
        }
    }

    private static string FindRoot(DirectoryInfo folder) =>
        File.Exists(Path.Combine(folder.FullName, "SparseLme.sln"))
            ? folder.FullName
            : FindRoot(folder.Parent);
}
