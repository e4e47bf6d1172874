using System.Text;
using SparseLme.Cli;

// A Windows console takes UTF-16 whatever its code page. Files and pipes get UTF-8 everywhere.
if (IsWindowsConsole(Console.IsOutputRedirected && Console.IsErrorRedirected))
{
    Console.OutputEncoding = Encoding.Unicode;
}

await using var output = new StreamWriter(
    Console.OpenStandardOutput(),
    EncodingOf(Console.IsOutputRedirected),
    1 << 16
);
await using var errors = new StreamWriter(
    Console.OpenStandardError(),
    EncodingOf(Console.IsErrorRedirected)
)
{
    AutoFlush = true,
};
if (args is [Worker.Argument])
{
    using var input = new StreamReader(Console.OpenStandardInput(), Encoding.UTF8);
    return await new Worker(input, output).Run();
}

return await CommandLine.Run(args, new(output, errors, IsInteractive: !Console.IsErrorRedirected));

static bool IsWindowsConsole(bool isRedirected) => OperatingSystem.IsWindows() && !isRedirected;

static Encoding EncodingOf(bool isRedirected) =>
    IsWindowsConsole(isRedirected)
        ? new UnicodeEncoding(bigEndian: false, byteOrderMark: false)
        : new UTF8Encoding(false);
