using System.Diagnostics;
using SparseLme.Cli;

namespace SparseLme.Tests;

/// <summary>A scratch folder, and the command line run on it as a user would.</summary>
public abstract class Sandbox : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("sparselme-");

    public virtual void Dispose()
    {
        _folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    internal static async Task<Outcome> Run(params string[] arguments)
    {
        var (output, errors) = (new StringWriter(), new StringWriter());

        // A command that hangs should fail its test, and not stall the whole run.
        var code = await CommandLine
            .Run(arguments, new(output, errors, IsInteractive: false))
            .WaitAsync(TimeSpan.FromMinutes(6));
        return new(code, output.ToString(), errors.ToString());
    }

    internal static async Task<Outcome> Succeed(params string[] arguments)
    {
        var outcome = await Run(arguments);
        Assert.True(outcome.Code == 0, outcome.Errors);
        return outcome;
    }

    /// <summary>The command exits with 2 and one error, which has all these words.</summary>
    internal static async Task Refuse(string[] arguments, params string[] words)
    {
        var outcome = await Run(arguments);
        Assert.True(outcome.Code == 2, $"Exit {outcome.Code}: {outcome.Errors}");
        var error = Assert.Single(outcome.Errors.Split('\n'), line =>
            line.StartsWith("error: ", StringComparison.Ordinal)
        );
        Assert.All(words, word => Assert.Contains(word, error));
        Assert.Empty(outcome.Output);
    }

    /// <summary>Starts the program as a process of its own.</summary>
    internal static Process Launch(params string[] arguments) =>
        Process.Start(StartInfo(arguments));

    internal static ProcessStartInfo StartInfo(params string[] arguments) =>
        Checkout.Command(["dotnet", Checkout.Program, .. arguments]);

    internal static Dictionary<string, CsvRow> Parameters(string fit) =>
        CsvRows.Read(Path.Combine(fit, "parameters.csv")).ToDictionary(row => row.Text("term"));

    internal static System.Text.Json.JsonElement Summary(string fit) =>
        Catalogue.Json(Path.Combine(fit, "summary.json"));

    /// <summary>The text of a fit's tables, which equal fits share byte for byte.</summary>
    internal static string[] Tables(string fit) =>
        [.. Directory.GetFiles(fit, "*.csv").Order().Select(File.ReadAllText)];

    /// <summary>A digest of every file in a folder.</summary>
    internal static string[] Contents(string folder) =>
        [
            .. Directory
                .GetFiles(folder, "*", SearchOption.AllDirectories)
                .Order()
                .Select(path =>
                    $"{path} {System.IO.Hashing.XxHash3.HashToUInt64(File.ReadAllBytes(path))}"
                ),
        ];

    internal string At(string name) => Path.Combine(_folder.FullName, name);

    internal Breakpoint BreakAt(string counter, int count) => new(_folder.FullName, counter, count);

    internal string Write(string name, params IEnumerable<string> lines)
    {
        File.WriteAllText(At(name), string.Concat(lines.Select(line => line + "\n")));
        return At(name);
    }

    internal string Write(string name, SimulatedData data) =>
        Write(name, data.Rows.Prepend(data.Names).Select(row => string.Join(',', row)));

    internal string CopyOf(string folder, string name)
    {
        Directory.CreateDirectory(At(name));
        Array.ForEach(Directory.GetFiles(folder), path =>
            File.Copy(path, Path.Combine(At(name), Path.GetFileName(path)))
        );
        return At(name);
    }

    /// <summary>Fits into a new folder, and returns it.</summary>
    internal async Task<string> FitTo(
        string name,
        string data,
        string formula,
        params string[] flags
    )
    {
        await Succeed(["fit", data, "--formula", formula, "--out", At(name), .. flags]);
        return At(name);
    }

    internal async Task<string> SimulateCareers(int individuals, params string[] flags)
    {
        await Succeed([
            "simulate",
            "careers",
            "--individuals",
            $"{individuals}",
            "--out",
            At("careers.csv"),
            .. flags,
        ]);
        return At("careers.csv");
    }
}

internal sealed record Outcome(int Code, string Output, string Errors);
