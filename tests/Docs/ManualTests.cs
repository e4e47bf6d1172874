using System.Text.RegularExpressions;

namespace SparseLme.Tests;

/// <summary>Runs the manual's examples as they are printed.</summary>
public class ManualTests : Sandbox
{
    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Walk_through_runs()
    {
        Assert.Contains("elpd_diff", await RunShell("walk-through.md", url: ""));
        Assert.True(File.Exists(At("figures/trajectory-A0039.svg")));
    }

    [Fact]
    [Trait(Speed.Name, Speed.Slow)]
    public async Task Championship_runs()
    {
        Assert.Contains("coverage.best", await RunShell("championship.md", url: ""));
        Assert.True(File.Exists(At("season/figures/calibration.svg")));
    }

    [Fact]
    public async Task Curl_examples_run()
    {
        Assert.SkipWhen(Checkout.Find("curl") is null, "curl is not installed.");
        using var server = await ServerProcess.Start(ServerProcess.Alone(At("data")));
        var output = await RunShell("service.md", server.Http.BaseAddress.AbsoluteUri.TrimEnd('/'));
        Assert.All(
            [
                "\"finished\"",
                "skewness",
                "\"curve\"",
                ".tail_probability",
                "\"gain\"",
                "\"podium\"",
                "\"calibration\"",
            ],
            words => Assert.Contains(words, output)
        );
        Assert.StartsWith("<!DOCTYPE html>", File.ReadAllText(At("report.html")));
    }

    [Fact]
    public async Task Certificates_satisfy_a_strict_client()
    {
        Assert.SkipWhen(Checkout.Find("openssl") is null, "OpenSSL is not installed.");
        await RunShell("cluster.md", url: "");
        foreach (var purpose in (string[])["sslserver", "sslclient"])
        {
            var verify = Checkout.Command(
                "openssl",
                "verify",
                "-x509_strict",
                "-purpose",
                purpose,
                "-CAfile",
                At("ca.crt"),
                At("tls.crt")
            );
            Assert.Contains(": OK", await Checkout.Output(verify));
        }
    }

    [Fact]
    public void Every_flag_is_in_the_manual_and_every_link_leads_somewhere()
    {
        var pages = Directory
            .GetFiles(Path.Combine(Checkout.Root, "docs"), "*.md")
            .Concat(Directory.GetFiles(Checkout.Root, "*.md"))
            .ToDictionary(path => path, File.ReadAllText);
        Assert.All(
            FlagsOf(Cli.CommandLine.Root(new(TextWriter.Null, TextWriter.Null, false)))
                .Except(["--help", "--version"]),
            flag => Assert.Contains(pages.Values, page => page.Contains(flag))
        );
        Assert.All(pages, page =>
            Assert.All(Regex.Matches(page.Value, @"\]\(([^)#:]+)[)#]"), link =>
                Assert.True(
                    Path.Exists(
                        Path.Combine(Path.GetDirectoryName(page.Key), link.Groups[1].Value)
                    ),
                    link.Value
                )
            )
        );
    }

    /// <summary>
    /// The sample is built and run against the packed library, and the cluster's snippet by
    /// <see cref="ClusterApiTests"/>.
    /// </summary>
    [Fact]
    public void Every_snippet_of_the_api_page_is_code_that_runs()
    {
        var code = Squeeze(
            File.ReadAllText(Path.Combine(Checkout.Root, "examples", "dotnet", "Program.cs"))
                + File.ReadAllText(
                    Path.Combine(Checkout.Root, "tests", "Docs", "ClusterApiTests.cs")
                )
        );
        Assert.NotEmpty(Blocks("api.md", "csharp"));
        Assert.All(Blocks("api.md", "csharp"), block => Assert.Contains(Squeeze(block), code));

        static string Squeeze(string text) => Regex.Replace(text, @"\s", "");
    }

    private static IEnumerable<string> FlagsOf(System.CommandLine.Command command) =>
        command
            .Options.Select(option => option.Name)
            .Concat(command.Subcommands.Where(one => !one.Hidden).SelectMany(FlagsOf));

    private static List<string> Blocks(string page, string language) =>
        [
            .. Regex
                .Matches(
                    File.ReadAllText(Path.Combine(Checkout.Root, "docs", page)),
                    $"```{language}\n(.*?)```",
                    RegexOptions.Singleline
                )
                .Select(block => block.Groups[1].Value),
        ];

    private Task<string> RunShell(string page, string url)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "This needs bash.");
        CopyOf(Path.Combine(Checkout.Root, "examples"), "examples");
        var start = Checkout.Command(
            "bash",
            "-euc",
            $"sparselme() {{ dotnet \"$PROGRAM\" \"$@\"; }}\n{string.Concat(Blocks(page, "sh"))}"
        );
        (
            start.WorkingDirectory,
            start.Environment["PROGRAM"],
            start.Environment["URL"],
            start.Environment["no_proxy"]
        ) = (At(""), Checkout.Program, url, "127.0.0.1");
        return Checkout.Output(start);
    }
}
