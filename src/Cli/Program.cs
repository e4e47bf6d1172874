using System.Text;
using SparseLme.Cli;

await using var output = new StreamWriter(Console.OpenStandardOutput(), new UTF8Encoding(false), 1 << 16);
await using var errors = new StreamWriter(Console.OpenStandardError(), new UTF8Encoding(false)) { AutoFlush = true };
return await CommandLine.Run(args, new(output, errors, IsInteractive: !Console.IsErrorRedirected));
