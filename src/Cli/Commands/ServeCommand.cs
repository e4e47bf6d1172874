using System.Net;
using SparseLme.Service;

namespace SparseLme.Cli;

internal sealed class ServeCommand : Command
{
    private const int DefaultSiloPort = 11111;
    private const int DefaultHttpPort = 8470;

    public ServeCommand(Terminal terminal)
        : base("serve", "Run a silo of a cluster, or a server of its own, with the HTTP service.")
    {
        var flags = new ClusterFlags(this);
        var data = this.Text(
            "--data",
            "DIR",
            "Without --cluster, the folder for the fits. [default: sparselme-data]"
        );
        var urls = this.Text(
            "--urls",
            "URL",
            $"Where HTTP listens; several may be parted by ;. [default: http://127.0.0.1:{DefaultHttpPort}, or a free port with another --silo-port]"
        );
        var address = this.Text(
            "--address",
            "IP",
            "Where other silos and clients reach this silo. [default: 127.0.0.1]"
        );
        var siloPort = this.Within(
            "--silo-port",
            "N",
            "The port for other silos.",
            DefaultSiloPort,
            1,
            IPEndPoint.MaxPort
        );
        var gatewayPort = this.Within(
            "--gateway-port",
            "N",
            "The port for clients.",
            30000,
            1,
            IPEndPoint.MaxPort
        );
        var trusts = this.Switch(
            "--trust-network",
            "Open those two ports beyond loopback without --tls."
        );
        var authority = this.Text(
            "--oidc-authority",
            "URL",
            "Accept tokens from this OpenID Connect issuer. A fixed token goes in SPARSELME_TOKEN."
        );
        var audience = this.Text(
            "--oidc-audience",
            "NAME",
            "The audience that those tokens must name."
        );
        var jobs = this.Within(
            "--max-jobs",
            "N",
            "HTTP starts no job while this many are running.",
            4,
            1,
            1000
        );
        var upload = this.Within("--max-upload", "MIB", "The largest request.", 256, 1, 1024);
        var kubernetes = this.Switch(
            "--kubernetes",
            "Keep the cluster's membership in step with its pods."
        );
        var threads = this.Threads();
        SetAction(
            (parsed, cancellation) =>
            {
                OptionChecks.Require(
                    IPAddress.TryParse(address(parsed) ?? "127.0.0.1", out var ip),
                    "--address",
                    "an IP address",
                    address(parsed)
                );
                var options = new ServeOptions
                {
                    Cluster = flags.Connection(parsed),
                    DataFolder = data(parsed) ?? "sparselme-data",
                    Silo = new(
                        ip!,
                        siloPort(parsed),
                        gatewayPort(parsed),
                        flags.Tls(parsed) is { } tls ? new(tls) : null
                    ),
                    Urls = (
                        urls(parsed)
                        ?? $"http://127.0.0.1:{(siloPort(parsed) == DefaultSiloPort ? DefaultHttpPort : 0)}"
                    ).Split(
                        ';',
                        StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
                    ),
                    Token = ClusterFlags.Variable("SPARSELME_TOKEN")?.Trim(),
                    OidcAuthority = authority(parsed),
                    OidcAudience = audience(parsed),
                    TrustsNetwork = trusts(parsed),
                    IsOnKubernetes = kubernetes(parsed),
                    Threads = threads(parsed),
                    MaxJobs = jobs(parsed),
                    MaxUploadBytes = (long)upload(parsed) << 20,
                };
                return Server.Run(options, Announce, cancellation);
            }
        );

        void Announce(IEnumerable<string> addresses)
        {
            terminal.Output.WriteLine($"Ready at {string.Join(' ', addresses)}");
            terminal.Output.Flush();
        }
    }
}
