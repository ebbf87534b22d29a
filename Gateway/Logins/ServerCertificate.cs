using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Granary.Engine.Security;

namespace Granary.Gateway.Logins;

/// <summary>What a gateway shows to clients on both its ports.</summary>
internal sealed class ServerCertificate(SslStreamCertificateContext context)
{
    /// <summary>The hash by which SCRAM is bound to this certificate (RFC 5929); null if its signature names none.</summary>
    public byte[]? Binding { get; } = context.TargetCertificate.SignatureAlgorithm.Value switch
    {
        "1.2.840.113549.1.1.11" or "1.2.840.10045.4.3.2" => SHA256.HashData(context.TargetCertificate.RawData),
        "1.2.840.113549.1.1.12" or "1.2.840.10045.4.3.3" => SHA384.HashData(context.TargetCertificate.RawData),
        "1.2.840.113549.1.1.13" or "1.2.840.10045.4.3.4" => SHA512.HashData(context.TargetCertificate.RawData),
        _ => null,
    };

    /// <summary>Null if none is named, and the folder has none.</summary>
    public static ServerCertificate? Load(LoginOptions options)
    {
        var file = options.Certificate ?? Path.Combine(options.Folder, "server.crt");
        if (options is { Certificate: null, Key: null } && !File.Exists(file))
        {
            return null;
        }

        try
        {
            var beside = Path.ChangeExtension(file, "key");
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(file);
            var own = X509Certificate2.CreateFromPemFile(file, options.Key ?? (File.Exists(beside) ? beside : null));
            return new ServerCertificate(SslStreamCertificateContext.Create(own, chain, offline: true));
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or CryptographicException or ArgumentException)
        {
            throw new SqlException(SqlState.ConfigFileError, $"could not load the certificate {file} with its key: {fault.Message}", fault);
        }
    }

    public static Peer Describe(Peer peer, SslProtocols protocol, TlsCipherSuite? cipher) =>
        peer with { TlsVersion = protocol == SslProtocols.Tls13 ? "TLSv1.3" : "TLSv1.2", Cipher = cipher?.ToString() };

    public SslServerAuthenticationOptions ToOptions() => new()
    {
        ServerCertificateContext = context,
        EnabledSslProtocols = SslProtocols.Tls12 | SslProtocols.Tls13,
        AllowRenegotiation = false,
    };
}
