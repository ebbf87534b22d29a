using Granary.Tests.Support;

namespace Granary.Tests.Security;

[Collection(nameof(SecuredServer))]
public class SlowLogTests(SecuredServer server)
{
    [Fact]
    public async Task A_slow_statement_is_one_line_without_secrets()
    {
        using var client = await WireClient.ConnectAsync(server.Port, "postgres");
        await client.MustAsync("SET log_min_duration_statement = '1h'");
        await client.MustAsync("SELECT 'too quick'");
        await client.MustAsync("SET log_min_duration_statement = 0");
        await client.MustAsync("BEGIN; CREATE ROLE unborn PASSWORD 'hush-hush'; ROLLBACK");
        await client.MustAsync("SELECT 'a\nwarn: \u001b[31m{forged}'");
        var log = await Eventually.GetAsync(() => Task.FromResult(server.Log), text => text.Contains("forged", StringComparison.Ordinal));
        Assert.Contains(@"sqlstate: 00000  statement: SELECT 'a\nwarn: \u001b[31m{forged}'", log, StringComparison.Ordinal);
        Assert.Contains("CREATE ROLE unborn PASSWORD ...", log, StringComparison.Ordinal);
        Assert.DoesNotMatch("hush-hush|too quick", log);
    }
}
