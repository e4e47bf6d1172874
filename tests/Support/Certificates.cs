using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace SparseLme.Tests;

internal static class Certificates
{
    /// <summary>
    /// Writes a new authority's ca.crt, and a tls.crt and tls.key that it has signed.
    /// </summary>
    public static string Write(string folder)
    {
        using var authorityKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, now) = (
            new CertificateRequest("CN=authority", authorityKey, HashAlgorithmName.SHA256),
            DateTimeOffset.UtcNow
        );
        request.CertificateExtensions.Add(
            X509BasicConstraintsExtension.CreateForCertificateAuthority()
        );
        using var authority = request.CreateSelfSigned(now.AddDays(-2), now.AddDays(2));
        using var signed = new CertificateRequest(
            "CN=sparselme",
            key,
            HashAlgorithmName.SHA256
        ).Create(authority, now.AddDays(-1), now.AddDays(1), [1]);
        Directory.CreateDirectory(folder);
        File.WriteAllText($"{folder}/ca.crt", authority.ExportCertificatePem());
        File.WriteAllText($"{folder}/tls.crt", signed.ExportCertificatePem());
        File.WriteAllText($"{folder}/tls.key", key.ExportPkcs8PrivateKeyPem());
        return folder;
    }
}
