using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Granary.Silo.Hosting;
using Orleans.Connections.Security;

namespace Granary.Silo.Cluster;

/// <summary>Mutual TLS between silos. Addresses come and go, so a peer is known by who signed its certificate, not by its name.</summary>
internal sealed class SiloTls(X509Certificate2 own, X509Certificate2Collection authorities)
{
    /// <summary>Null if the silo port is to be plain.</summary>
    public static SiloTls? Load(ClusterSettings settings)
    {
        if (settings is { Certificate: null, Authority: null })
        {
            return IPAddress.IsLoopback(settings.SiloAddress) || settings.AllowsPlainSiloPort
                ? null
                : throw new StartupException(
                    $"whoever reaches the silo port on {settings.SiloAddress} controls the database; "
                    + "give --silo-certificate and --silo-authority, or --plain-silo-port allow");
        }

        if (settings is not { Certificate: { } certificate, Authority: { } authority })
        {
            throw new StartupException("--silo-certificate and --silo-authority must be given together");
        }

        try
        {
            var authorities = new X509Certificate2Collection();
            authorities.ImportFromPemFile(authority);
            var own = X509Certificate2.CreateFromPemFile(certificate);
            var tls = new SiloTls(own, authorities);
            return tls.Trusts(own) ? tls : throw new StartupException($"{certificate} has expired, or is not signed by {authority}");
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new StartupException($"cannot read --silo-certificate or --silo-authority ({fault.Message})", fault);
        }
    }

    public void Secure(ISiloBuilder silo) => silo.UseTls(own, options =>
    {
        options.ClientCertificateMode = options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateValidation = (peer, _, _) => Trusts(peer);
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "granary";
    });

    private bool Trusts(X509Certificate2 peer)
    {
        using var chain = new X509Chain();
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.RevocationMode = X509RevocationMode.NoCheck;
        chain.ChainPolicy.DisableCertificateDownloads = true;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        return chain.Build(peer);
    }
}
