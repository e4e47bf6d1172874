using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Authentication;
using Microsoft.AspNetCore.Authentication.JwtBearer;
using Microsoft.Extensions.Configuration;

namespace SparseLme.Service;

/// <summary>Decides who may use the service.</summary>
internal sealed class AccessGuard(ServeOptions options)
{
    private const string Scheme = JwtBearerDefaults.AuthenticationScheme;

    public void AddServices(IServiceCollection services)
    {
        if (options.OidcAuthority is { } authority)
        {
            // Without AddAuthentication's data protection, which would write keys that nothing here
            // needs.
            services
                .AddAuthenticationCore()
                .AddWebEncoders()
                .AddSingleton(TimeProvider.System)
                .AddSingleton<IAuthenticationConfigurationProvider, NoSettings>();
            new AuthenticationBuilder(services).AddJwtBearer(jwt =>
                (jwt.Authority, jwt.Audience, jwt.RequireHttpsMetadata) = (
                    authority,
                    options.OidcAudience,
                    authority.StartsWith("https", StringComparison.Ordinal)
                )
            );
        }
    }

    /// <summary>Null if the request may go on.</summary>
    public async Task<IResult?> Refusal(HttpContext context)
    {
        if (!options.Authenticates)
        {
            return IsFromAWebPage(context.Request)
                ? Results.Problem(
                    "Web pages may not use this service, and it answers to loopback names only.",
                    statusCode: 403
                )
                : null;
        }

        if (
            HasToken(context.Request)
            || (
                options.OidcAuthority is not null
                && (await context.AuthenticateAsync(Scheme)).Succeeded
            )
        )
        {
            return null;
        }

        context.Response.Headers.WWWAuthenticate = Scheme;
        return Results.Problem(
            "Send a valid token in the header \"Authorization: Bearer TOKEN\".",
            statusCode: 401
        );
    }

    /// <summary>
    /// A browser marks what a page sends with Origin or Sec-Fetch-Site. A page that has pointed its
    /// own name at loopback escapes both, but then its name is the Host.
    /// </summary>
    private static bool IsFromAWebPage(HttpRequest request) =>
        request.Headers.Origin.Count > 0
        || request.Headers["Sec-Fetch-Site"].Any(site => site != "none")
        || !ServeOptions.IsLoopback(request.Host.Host);

    private static byte[] Digest(string text) => SHA256.HashData(Encoding.UTF8.GetBytes(text));

    private bool HasToken(HttpRequest request) =>
        options.Token is { } token
        && request.Headers.Authorization.ToString().Split(' ', 2) is [var scheme, var given]
        && scheme.Equals(Scheme, StringComparison.OrdinalIgnoreCase)
        && CryptographicOperations.FixedTimeEquals(Digest(given.Trim()), Digest(token));

    private sealed class NoSettings : IAuthenticationConfigurationProvider
    {
        public IConfiguration AuthenticationConfiguration { get; } =
            new ConfigurationBuilder().Build();
    }
}
