using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

public class InterruptionTests(SharedServer server)
{
    private const string LongWait = "SELECT pg_sleep(600)";

    [Fact]
    public async Task A_cancel_request_needs_the_secret_and_stops_only_the_statement()
    {
        using var client = await server.ConnectAsync();
        var reply = await StartAsync(client, LongWait);
        await RequestCancelAsync(client.ProcessId, client.Secret ^ 1);
        Assert.False(reply.IsCompleted);
        await RequestCancelAsync(client.ProcessId, client.Secret);
        Assert.Equal("canceling statement due to user request", (await reply).Error?.Field('M'));
        await RequestCancelAsync(client.ProcessId, client.Secret);
        Assert.Equal([$"{client.ProcessId}"], await client.MustAsync("SELECT pg_backend_pid()"));
    }

    [Theory]
    [InlineData("pg_cancel_backend", "57014", "TEZ")]
    [InlineData("pg_terminate_backend", "57P01", "TE")]
    public async Task Another_session_can_stop_it(string function, string state, string messages)
    {
        using var client = await server.ConnectAsync();
        using var other = await server.ConnectAsync();
        var reply = await StartAsync(client, LongWait);
        Assert.Equal(["t|f"], await other.MustAsync($"SELECT {function}({client.ProcessId}), {function}(-1)"));
        Assert.Equal(state, (await reply).State);
        Assert.EndsWith((await reply).Types, messages, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_client_that_vanishes_while_it_waits_releases_its_locks()
    {
        using var other = await server.ConnectAsync();
        using (var client = await server.ConnectAsync())
        {
            await client.MustAsync("BEGIN; SELECT pg_advisory_lock(7001), pg_advisory_xact_lock(7002)");
            client.Send('Q', LongWait);
        }

        Assert.Equal(["|"], await other.MustAsync("SELECT pg_advisory_xact_lock(7001), pg_advisory_xact_lock(7002)"));
    }

    [Fact]
    public async Task A_transaction_that_idles_too_long_ends_its_session()
    {
        using var client = await server.ConnectAsync();
        await client.MustAsync("SET idle_in_transaction_session_timeout = 20; BEGIN");
        var reply = await client.ReceiveAsync();
        Assert.Equal(("E", "25P03"), (reply.Types, reply.State));
    }

    [Fact]
    public async Task Dropping_a_database_by_force_ends_its_sessions()
    {
        var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        await database.DisposeAsync();
        Assert.Equal("57P01", (await client.ReceiveAsync()).State);
    }

    /// <summary>Returns once the statement is running.</summary>
    private async Task<Task<Reply>> StartAsync(WireClient client, string sql)
    {
        var reply = client.QueryAsync(sql);
        var sessions = (await server.GetAsync()).Sessions;
        await Eventually.GetAsync(
            () => sessions.Open.ListSessions(),
            all => all.Any(session => session.ProcessId == client.ProcessId && session.State == "active"));
        return reply;
    }

    private async Task RequestCancelAsync(int processId, int secret)
    {
        using var canceller = new WireClient((await server.GetAsync()).PgPort);
        Assert.Empty(await canceller.Send(null, 80877102, processId, secret).ReadAsync(1));
    }
}
