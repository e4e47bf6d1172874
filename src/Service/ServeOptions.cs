using System.Net;
using SparseLme.Silo;

namespace SparseLme.Service;

/// <summary>
/// The flags of <c>sparselme serve</c>. It is not a record, so that nothing prints its secrets by
/// accident.
/// </summary>
internal sealed class ServeOptions
{
    private const int MinTokenLength = 16;

    /// <summary>Null to run alone, on SQLite in <see cref="DataFolder"/>.</summary>
    public string? Cluster { get; init; }

    public required string DataFolder { get; init; }

    public required SiloEndpoints Silo { get; init; }

    public required string[] Urls { get; init; }

    public string? Token { get; init; }

    public string? OidcAuthority { get; init; }

    public string? OidcAudience { get; init; }

    public bool TrustsNetwork { get; init; }

    public bool IsOnKubernetes { get; init; }

    public int? Threads { get; init; }

    public required int MaxJobs { get; init; }

    public required long MaxUploadBytes { get; init; }

    public bool Authenticates => Token is not null || OidcAuthority is not null;

    public static bool IsLoopback(string host) =>
        host.Equals("localhost", StringComparison.OrdinalIgnoreCase)
        || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    /// <summary>Refuses, before anything listens, whatever would leave the server open.</summary>
    public void Check()
    {
        OptionChecks.Require(Urls.Length > 0, "--urls", "one address or more", "");
        var addresses = Array.ConvertAll(Urls, Parse);
        (bool IsWrong, string Message)[] faults =
        [
            (
                !Authenticates && !addresses.All(address => IsLoopback(address.Host)),
                "--urls names an address that other machines can reach. Set SPARSELME_TOKEN to a bearer token, or give --oidc-authority and --oidc-audience."
            ),
            (
                Token?.Length < MinTokenLength,
                $"The bearer token must have at least {MinTokenLength} characters."
            ),
            (
                OidcAuthority is null != OidcAudience is null,
                "--oidc-authority and --oidc-audience must be given together."
            ),
            (
                OidcAuthority is not null
                    && !(
                        Uri.TryCreate(OidcAuthority, UriKind.Absolute, out var authority)
                        && (authority.Scheme == "https" || IsLoopback(authority.Host))
                    ),
                "--oidc-authority must be an https address."
            ),
            (
                Silo.Tls is null && addresses.Any(address => address.Scheme == "https"),
                "An https address in --urls needs the certificate of --tls."
            ),
            (
                Cluster is not null
                    && Silo.Tls is null
                    && !TrustsNetwork
                    && !IPAddress.IsLoopback(Silo.Address),
                "Anyone who can reach --address could run and delete fits. Give --tls, or --trust-network if only your own machines can reach it."
            ),
            (
                Silo.Address.Equals(IPAddress.Any) || Silo.Address.Equals(IPAddress.IPv6Any),
                "--address must be the one address at which other silos reach this one."
            ),
            (Silo.SiloPort == Silo.GatewayPort, "--silo-port and --gateway-port must differ."),
            (IsOnKubernetes && Cluster is null, "--kubernetes needs --cluster."),
        ];
        if (faults.FirstOrDefault(fault => fault.IsWrong).Message is { } message)
        {
            throw new InputException(message);
        }
    }

    private static BindingAddress Parse(string url)
    {
        try
        {
            return BindingAddress.Parse(url) is { Scheme: "http" or "https", PathBase: "" } address
                ? address
                : throw new FormatException();
        }
        catch (FormatException)
        {
            throw new InputException(
                $"--urls must be addresses such as http://127.0.0.1:8470, not {Wording.Quote(url)}."
            );
        }
    }
}
