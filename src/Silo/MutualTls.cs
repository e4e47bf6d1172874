using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Orleans.Connections.Security;

namespace SparseLme.Silo;

/// <summary>
/// A certificate, and the authority that must have signed every peer's. Names are not checked,
/// because silos are reached by addresses that come and go; so the authority should sign for this
/// cluster alone.
/// </summary>
internal sealed class MutualTls
{
    private readonly X509Certificate2Collection _authorities = [];

    /// <param name="folder">
    /// Holds tls.crt, tls.key and ca.crt in PEM, as a Kubernetes Secret does.
    /// </param>
    public MutualTls(string folder)
    {
        try
        {
            // Windows cannot use a key that was read from PEM until it has been through PKCS #12.
            using var read = X509Certificate2.CreateFromPemFile(
                Path.Combine(folder, "tls.crt"),
                Path.Combine(folder, "tls.key")
            );
            Certificate = X509CertificateLoader.LoadPkcs12(
                read.Export(X509ContentType.Pkcs12),
                null
            );
            _authorities.ImportFromPemFile(Path.Combine(folder, "ca.crt"));
        }
        catch (Exception error)
            when (error
                    is IOException
                        or UnauthorizedAccessException
                        or CryptographicException
                        or ArgumentException
            )
        {
            throw new InputException(
                $"--tls must name a folder with tls.crt, tls.key and ca.crt. {error.Message}",
                error
            );
        }
    }

    public X509Certificate2 Certificate { get; }

    public void Configure(TlsOptions options)
    {
        options.LocalCertificate = Certificate;
        options.RemoteCertificateMode = options.ClientCertificateMode =
            RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (certificate, _, _) => IsSigned(certificate);
        options.OnAuthenticateAsClient = (_, ssl) => ssl.TargetHost = ClusterSilo.Id;
    }

    private bool IsSigned(X509Certificate2 certificate)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(_authorities);
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        return chain.Build(certificate);
    }
}
