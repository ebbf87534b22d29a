using Granary.Engine.Catalogs;
using Granary.Engine.Security;
using Granary.Tests.Support;

namespace Granary.Tests.Security;

[Collection(nameof(SecuredServer))]
public sealed class ReloadTests(SecuredServer server) : IAsyncDisposable
{
    private const string Admitting = "host all all 127.0.0.20/32 trust\n";

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData("function")]
    [InlineData("signal")]
    [InlineData("command")]
    public async Task A_reload_applies_the_file_and_refuses_a_mistake_by_its_line(string way)
    {
        await File.WriteAllTextAsync(server.RulesFile, Admitting + SecuredServer.Rules, Cancellation);
        Assert.False(await IsAdmittedAsync());
        await ReloadAsync(way);
        Assert.True(await Eventually.GetAsync(IsAdmittedAsync, isAdmitted => isAdmitted));

        await File.WriteAllTextAsync(server.RulesFile, $"# {way}\nhost all all all reject\nhost all all all {way}\n", Cancellation);
        var (expected, answer) = ($"line 3: invalid authentication method \"{way}\"", await ReloadAsync(way));
        Assert.Contains(
            expected,
            answer ?? await Eventually.GetAsync(() => Task.FromResult(server.Log), log => log.Contains(expected, StringComparison.Ordinal)),
            StringComparison.Ordinal);
        Assert.True(await IsAdmittedAsync());
        Assert.Equal(
            ["2|reject|f", "3|NULL|t"],
            await server.AdministerAsync("SELECT line_number, auth_method, error IS NOT NULL FROM pg_hba_file_rules"));
    }

    [Fact]
    public async Task A_reload_takes_a_new_certificate()
    {
        Task<string> ConnectAsync() => SecuredServer.RunAsync(SecuredServer.Psql(
            "-c", "SHOW ssl", $"host=127.0.0.1 port={server.Port} user=postgres sslmode=verify-full sslrootcert={server.CertificateFile}"));
        await File.WriteAllTextAsync(server.CertificateFile, "damaged", Cancellation);
        Assert.StartsWith("could not load the certificate", await ReloadAsync("function"), StringComparison.Ordinal);
        server.WriteCertificate();
        Assert.Contains("certificate verify failed", await ConnectAsync(), StringComparison.Ordinal);
        await ReloadAsync("function");
        Assert.Equal("on", await ConnectAsync());
    }

    [Theory]
    [InlineData("host all all 10.0.0.0/33 trust", "invalid CIDR mask")]
    [InlineData("host all all 10.1/16 trust", "invalid IP address")]
    [InlineData("host all all 10.0.0.1 trust", "invalid IP mask")]
    [InlineData("host all all ::1 255.0.0.0 trust", "invalid IP mask")]
    [InlineData("host all all 10.0.0.0/8", "end-of-line before authentication method")]
    [InlineData("hots all all all trust", "invalid connection type")]
    [InlineData("local all \"all trust", "unterminated")]
    [InlineData("local all all md5 clientcert=verify-full", "options are not supported")]
    [InlineData("local @names all md5", "not supported")]
    [InlineData("# nothing", "no rules")]
    public void A_mistake_is_named(string line, string words) =>
        Assert.Contains(words, Assert.Throws<SqlException>(() => LoginRules.Check(line)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData(LoginRules.Default, "::1", "trust")]
    [InlineData(LoginRules.Default, "192.0.2.7", "scram-sha-256")]
    [InlineData(LoginRules.Default, "2001:db8::1", "scram-sha-256")]
    [InlineData("host all all 2001:db8::/33 md5", "2001:db8:7fff::1", "md5")]
    [InlineData("host all all 2001:db8::/33 md5", "2001:db8:8000::1", null)]
    [InlineData("host all all ::/0 md5", "192.0.2.7", null)]
    [InlineData("host all all 192.0.2.9/29 md5", "192.0.2.15", "md5")]
    [InlineData("host \"all\" all all md5", "192.0.2.7", null)]
    [InlineData("host a, \"my shop\" \\\n b,ann all md5", "192.0.2.7", "md5")]
    public void A_rule_covers_its_range(string rules, string address, string? method) => Assert.Equal(
        method,
        Array.Find(LoginRules.Parse(rules), rule =>
            rule.Covers(Catalog.Empty, new Peer(address), "ann") && rule.Opens(Catalog.Empty, "ann", "my shop"))?.Method);

    public async ValueTask DisposeAsync()
    {
        await File.WriteAllTextAsync(server.RulesFile, SecuredServer.Rules);
        await ReloadAsync("function");
    }

    /// <summary>What the one who asks hears; a signal has no answer.</summary>
    private async Task<string?> ReloadAsync(string way)
    {
        if (way == "signal")
        {
            await server.HangUpAsync();
            return null;
        }

        using var client = await WireClient.ConnectAsync(server.Port, "postgres");
        return way == "command"
            ? await SecuredServer.RunAsync(server.Granary("reload"))
            : (await client.QueryAsync("SELECT pg_reload_conf()")).Error?.Field('M');
    }

    private async Task<bool> IsAdmittedAsync()
    {
        using var relay = new Relay(20, server.Port);
        using var client = new WireClient(relay.Port);
        return (await client.Send(null, WireClient.Protocol, "user", "postgres", "").ReceiveAsync()).Error is null;
    }
}
