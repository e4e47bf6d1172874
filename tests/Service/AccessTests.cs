using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using SparseLme.Service;

namespace SparseLme.Tests;

public class AccessTests : Sandbox
{
    /// <summary>Checked without a server, so that a fault here could not open a port.</summary>
    [Theory]
    [InlineData("http://0.0.0.0:8470", "127.0.0.1", "SPARSELME_TOKEN")]
    [InlineData("http://*:8470", "127.0.0.1", "SPARSELME_TOKEN")]
    [InlineData("http://[::]:8470", "127.0.0.1", "SPARSELME_TOKEN")]
    [InlineData("http://localhost.example:8470", "127.0.0.1", "SPARSELME_TOKEN")]
    [InlineData("8470", "127.0.0.1", "--urls")]
    [InlineData("http://[::1]:8470", "192.0.2.1", "--tls")]
    public void Address_beyond_loopback_is_refused_without_a_guard(
        string url,
        string siloAddress,
        string words
    )
    {
        var options = new ServeOptions
        {
            Cluster = "unused",
            DataFolder = "unused",
            Silo = new(System.Net.IPAddress.Parse(siloAddress), 1, 2, null),
            Urls = ["http://127.0.0.1:8470", url],
            MaxJobs = 1,
            MaxUploadBytes = 1,
        };
        Assert.Contains(words, Assert.Throws<InputException>(options.Check).Message);
    }

    [Fact]
    public async Task Web_page_cannot_drive_an_open_service_and_metrics_go_where_they_are_sent()
    {
        var metrics = new TaskCompletionSource();
        await using var collector = await MockServer.Start(async context =>
        {
            if (
                (await new StreamReader(context.Request.Body).ReadToEndAsync()).Contains(
                    "http.server.request.duration"
                )
            )
            {
                metrics.TrySetResult();
            }
        });
        var start = ServerProcess.Alone(At("data"));
        (
            start.Environment["OTEL_EXPORTER_OTLP_ENDPOINT"],
            start.Environment["OTEL_EXPORTER_OTLP_PROTOCOL"]
        ) = (collector.Urls.Single(), "http/protobuf");
        start.Environment["OTEL_METRIC_EXPORT_INTERVAL"] = "300";
        using var server = await ServerProcess.Start(start);
        Assert.Equal(200, await Status(server, "Sec-Fetch-Site", "none"));
        Assert.Equal(403, await Status(server, "Origin", "https://page.example"));
        Assert.Equal(403, await Status(server, "Origin", "null"));
        Assert.Equal(403, await Status(server, "Sec-Fetch-Site", "same-site"));
        Assert.Equal(403, await Status(server, "Host", "page.example"));
        await metrics.Task.WaitAsync(TimeSpan.FromMinutes(1));
    }

    [Fact]
    public async Task Only_the_fixed_token_and_the_issuers_own_tokens_get_in()
    {
        const string Token = "a-fixed-token-for-this-test";
        var (key, forged) = (
            new RsaSecurityKey(RSA.Create(2048)) { KeyId = "key" },
            new RsaSecurityKey(RSA.Create(2048)) { KeyId = "key" }
        );
        var open = key.Rsa.ExportParameters(includePrivateParameters: false);
        await using var issuer = await MockServer.Start(context =>
            context.Response.WriteAsJsonAsync(
                new
                {
                    issuer = $"http://{context.Request.Host}",
                    jwks_uri = $"http://{context.Request.Host}/keys",
                    keys = new[]
                    {
                        new
                        {
                            kty = "RSA",
                            kid = "key",
                            n = Base64UrlEncoder.Encode(open.Modulus),
                            e = Base64UrlEncoder.Encode(open.Exponent),
                        },
                    },
                }
            )
        );
        var start = ServerProcess.Alone(
            At("data"),
            "--oidc-authority",
            issuer.Urls.Single(),
            "--oidc-audience",
            "fits"
        );
        start.Environment["SPARSELME_TOKEN"] = Token;
        using var server = await ServerProcess.Start(start);
        (string Token, int Status)[] cases =
        [
            (Token, 200),
            (Signed(key, "fits", 1), 200),
            (Token + "x", 401),
            ("", 401),
            (Signed(forged, "fits", 1), 401),
            (Signed(key, "other", 1), 401),
            (Signed(key, "fits", -1), 401),
        ];
        foreach (var (token, status) in cases)
        {
            Assert.Equal(status, await Status(server, "Authorization", $"Bearer {token}"));
        }

        Assert.Equal("Healthy", await server.Http.GetStringAsync("/health/ready"));
        Assert.DoesNotContain(cases, one => one.Token != "" && server.Log.Contains(one.Token));

        string Signed(SecurityKey signer, string audience, int hoursLeft) =>
            new JsonWebTokenHandler().CreateToken(
                new SecurityTokenDescriptor
                {
                    Issuer = issuer.Urls.Single(),
                    Audience = audience,
                    NotBefore = DateTime.UtcNow.AddHours(-2),
                    Expires = DateTime.UtcNow.AddHours(hoursLeft),
                    SigningCredentials = new(signer, SecurityAlgorithms.RsaSha256),
                }
            );
    }

    private static async Task<int> Status(ServerProcess server, string header, string value) =>
        (int)
            (
                await server.Http.SendAsync(
                    new(HttpMethod.Get, "/v1/fits") { Headers = { { header, value } } }
                )
            ).StatusCode;
}
