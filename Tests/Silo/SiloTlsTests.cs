using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Dapper;
using Granary.Benchmarks.Servers;
using Granary.Grains.Failovers;
using Granary.Silo.Cluster;
using Granary.Silo.Hosting;
using Granary.Tests.Storage;

namespace Granary.Tests.Silo;

public sealed class SiloTlsTests(Azurite azurite) : IClassFixture<Azurite>, IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("granary-tls-");

    [Fact]
    public async Task A_gateway_and_a_storage_silo_talk_over_TLS_and_admit_no_stranger()
    {
        using X509Certificate2 own = NewCertificate(), stranger = NewCertificate();
        var file = Path.Combine(_folder.FullName, "silo.pem");
        File.WriteAllLines(file, [own.ExportCertificatePem(), own.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem()]);
        await using var cluster = new GranaryCluster(azurite.Process, "--silo-certificate", file, "--silo-authority", file);
        var gateway = cluster.AddAsync(1, "--role", "gateway");
        var settings = Settings(IPAddress.Loopback) with { Azure = azurite.ConnectionString, Certificate = file, Authority = file };
        await using var storage = await GranaryServer.StartAsync(
            new ServerOptions { Data = _folder.FullName, Cluster = settings }, TestContext.Current.CancellationToken);

        await using var connection = await (await gateway)[0].ConnectAsync();
        await connection.ExecuteAsync("CREATE TABLE t AS SELECT generate_series(1, 100) AS n");
        Assert.Equal(5050, await connection.ExecuteScalarAsync<long>("SELECT sum(n) FROM t"));
        var port = await connection.QuerySingleAsync<int>("SELECT port FROM granary.silos WHERE role = 'storage'");
        Assert.Equal([port], await connection.QueryAsync<int>("SELECT DISTINCT port FROM pg_shard_node"));
        Assert.True(await IsGreetedAsync(port, own, own));
        Assert.False(await IsGreetedAsync(port, own, stranger));
        Assert.False(await IsGreetedAsync(port, own, null));
    }

    [Fact]
    public void A_plain_silo_port_beyond_loopback_needs_a_flag()
    {
        var exposed = Settings(IPAddress.Parse("192.0.2.1"));
        Assert.EndsWith(
            "--plain-silo-port allow", Assert.Throws<StartupException>(() => SiloTls.Load(exposed)).Message, StringComparison.Ordinal);
        Assert.Null(SiloTls.Load(exposed with { AllowsPlainSiloPort = true }));
    }

    public void Dispose() => _folder.Delete(recursive: true);

    private static ClusterSettings Settings(IPAddress address) => new()
    {
        Azure = "",
        Name = "granary",
        Role = SiloRole.Storage,
        SiloAddress = address,
        ProbeTime = TimeSpan.FromSeconds(2),
        LeaseTime = TimeSpan.FromSeconds(2),
        CacheBytes = 1 << 20,
    };

    private static X509Certificate2 NewCertificate()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        return new CertificateRequest("CN=silo", key, HashAlgorithmName.SHA256)
            .CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(1));
    }

    /// <summary>A silo speaks first to a peer that it has admitted.</summary>
    private static async Task<bool> IsGreetedAsync(int port, X509Certificate2 expected, X509Certificate2? shown)
    {
        using var socket = new TcpClient();
        await socket.ConnectAsync(IPAddress.Loopback, port);
        await using var stream =
            new SslStream(socket.GetStream(), false, (_, peer, _, _) => expected.Equals(peer), (_, _, _, _, _) => shown!);
        try
        {
            await stream.AuthenticateAsClientAsync("granary");
            return await stream.ReadAsync(new byte[1]) > 0;
        }
        catch (Exception refusal) when (refusal is IOException or AuthenticationException)
        {
            return false;
        }
    }
}
