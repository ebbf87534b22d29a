using Granary.Engine.Security;
using Granary.Tests.Grains;
using Granary.Tests.Support;

namespace Granary.Tests.Security;

public sealed class ClusterRightsTests(TwoSilos cluster) : IClassFixture<TwoSilos>
{
    [Fact]
    public async Task A_revoke_reaches_the_cached_plans_of_another_silo_at_once()
    {
        using var admin = await WireClient.ConnectAsync(await cluster.ListenAsync(0), "postgres");
        await admin.MustAsync("CREATE ROLE readers; CREATE USER reader; CREATE TABLE books (id int PRIMARY KEY) DISTRIBUTED BY (id)");
        using var reader = await WireClient.ConnectAsync(await cluster.ListenAsync(1), "postgres", "reader");
        await reader.MustAsync("PREPARE titles AS SELECT id FROM books WHERE id = 1");
        foreach (var revoke in new[] { "REVOKE SELECT ON books FROM readers", "REVOKE readers FROM reader", "ALTER USER reader NOINHERIT" })
        {
            foreach (var query in new[] { "EXECUTE titles", "SELECT id FROM books WHERE id = 1" })
            {
                await admin.MustAsync("GRANT SELECT ON books TO readers; GRANT readers TO reader; ALTER USER reader INHERIT");
                await reader.MustAsync("BEGIN ISOLATION LEVEL REPEATABLE READ");
                await reader.MustAsync(query);
                await admin.MustAsync(revoke);
                Assert.Equal("42501", (await reader.QueryAsync(query)).State);
                await reader.MustAsync("ROLLBACK");
            }
        }
    }

    [Fact]
    public async Task Rules_and_limits_hold_on_every_silo()
    {
        var other = await cluster.ListenAsync(1);
        using var admin = await WireClient.ConnectAsync(await cluster.ListenAsync(0), "postgres");
        await admin.MustAsync("CREATE USER single CONNECTION LIMIT 1; CREATE USER banned");
        using var first = await WireClient.ConnectAsync(await cluster.ListenAsync(0), "postgres", "single");
        Assert.Equal("53300", await RefusalAsync("single"));

        var rulesFile = (await admin.MustAsync("SHOW hba_file"))[0];
        await File.WriteAllTextAsync(rulesFile, $"host all banned all reject\n{LoginRules.Default}", TestContext.Current.CancellationToken);
        await admin.MustAsync("SELECT pg_reload_conf()");
        Assert.Equal("28000", await RefusalAsync("banned"));

        // The other silo's file has followed, so its reload brings no old rules back.
        using var there = await WireClient.ConnectAsync(other, "postgres");
        await there.MustAsync("SELECT pg_reload_conf()");
        Assert.Equal("28000", await RefusalAsync("banned"));

        async Task<string?> RefusalAsync(string user)
        {
            using var client = new WireClient(other);
            return (await client.Send(null, WireClient.Protocol, "user", user, "database", "postgres", "").ReceiveAsync()).State;
        }
    }
}
