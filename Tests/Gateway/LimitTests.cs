using Granary.Silo.Hosting;
using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

/// <summary>The limits that a script cannot reach; <c>Scripts/Queries/limits.sql</c> has the others.</summary>
public sealed class LimitTests(SharedServer server)
{
    [Theory]
    [InlineData('Q', (1 << 30) + 1)]
    [InlineData('E', 10_001)]
    public async Task A_message_that_is_too_long_is_refused_by_its_header(char type, int length)
    {
        using var client = await server.ConnectAsync();
        Assert.Equal(SqlState.ProtocolViolation, (await client.SendRaw(WireClient.Encode([type, length])).ReceiveAsync()).State);
    }

    /// <summary>Such chains parse without recursion, so each later step has to guard its own stack.</summary>
    [Theory]
    [InlineData("SELECT n", " + n", " FROM generate_series(1, 2) n")]
    [InlineData("SELECT 1", "::int", "")]
    [InlineData("SELECT 1", " IS NULL", "")]
    [InlineData("SELECT 1", " UNION SELECT 1", "")]
    [InlineData("SELECT 'a'", " COLLATE \"C\"", "")]
    [InlineData("SELECT ('{}'::jsonb)", "['a']", "")]
    public async Task A_very_long_chain_runs_or_is_too_deep(string start, string link, string end)
    {
        using var client = await server.ConnectAsync();
        var reply = await client.QueryAsync(start + string.Concat(Enumerable.Repeat(link, 50_000)) + end);
        Assert.Contains(reply.State, new[] { null, SqlState.StatementTooComplex });
    }

    /// <summary>Each level uses the one below it twice.</summary>
    [Theory]
    [InlineData("nullif(#, 7)", null)]
    [InlineData("CASE # WHEN 1 THEN 1 WHEN 2 THEN 2 END", null)]
    [InlineData("(# BETWEEN 0 AND 1)::int", SqlState.StatementTooComplex)]
    [InlineData("(# IN (n, n + 1))::int", SqlState.StatementTooComplex)]
    public async Task Nesting_does_not_take_exponential_time(string level, string? state)
    {
        using var client = await server.ConnectAsync();
        Assert.Equal(state, (await client.QueryAsync($"SELECT {Nest(level, "n")} FROM generate_series(1, 2) n")).State);
    }

    [Fact]
    public async Task A_filter_does_not_grow_without_end_on_its_way_down()
    {
        using var client = await server.ConnectAsync();
        var sql = Nest("SELECT n + n AS n FROM (#) s", "SELECT n::float8 FROM generate_series(1, 2) n");
        Assert.Equal(SqlState.StatementTooComplex, (await client.QueryAsync($"{sql} WHERE n > 0")).State);
    }

    [Fact]
    public async Task A_match_that_cannot_be_made_quick_ends_at_its_time_limit()
    {
        using var client = await server.ConnectAsync();
        Assert.Equal(SqlState.InvalidRegularExpression, (await client.QueryAsync(@"SELECT repeat('a', 100) || '!' ~ '^(a|aa)+\1$'")).State);
    }

    /// <summary>Each of these would run for minutes, or to the limit of one search.</summary>
    [Theory]
    [InlineData(@"repeat('a', 100 * n) || '!' ~ '^(a|aa)+\1$' FROM generate_series(1, 2) n")]
    [InlineData(@"repeat('a', 24) || n ~ '^(a|aa)+\1$' FROM generate_series(1, 100000) n")]
    [InlineData(@"regexp_count(repeat(repeat('a', 22) || '!', 100000 * n), '(a|aa)+\1b|!') FROM generate_series(1, 2) n")]
    [InlineData("regexp_match(repeat('a', 100000 * n), '^(a|a.*b)*$') FROM generate_series(1, 2) n")]
    [InlineData("repeat('a', 2000000 * n) LIKE '%' || repeat('_', 1000000) || 'b' FROM generate_series(1, 2) n")]
    [InlineData("repeat('ab', 8000000 * n) LIKE '%' || repeat('ab', 2000000) || 'bb%' FROM generate_series(1, 2) n")]
    [InlineData("strpos(repeat('ab', 8000000 * n), repeat('ab', 2000000) || 'bb') FROM generate_series(1, 2) n")]
    [InlineData("repeat('a', 2000000) LIKE '%' || repeat('_', 1000000) || 'b'")]
    public async Task A_long_search_ends_at_the_statement_time_out(string search)
    {
        using var client = await server.ConnectAsync();
        await client.MustAsync("SET statement_timeout = 700");
        var reply = await client.QueryAsync($"SELECT {search}").WaitAsync(Eventually.Patience, TestContext.Current.CancellationToken);
        Assert.Equal(SqlState.QueryCanceled, reply.State);
    }

    [Fact]
    public async Task A_search_in_steps_finds_a_part_wherever_it_lies()
    {
        const string Sql = """
            SELECT count(*) FROM generate_series(1020, 1030) n, repeat('b', 262144) part
            WHERE strpos(repeat('a', n) || part, part) = n + 1 AND strpos(repeat('a', n) || part, part || 'b') = 0
            """;
        using var client = await server.ConnectAsync();
        Assert.Equal(["11"], await client.MustAsync(Sql));
    }

    /// <summary>Each footer starts with an unknown field: a number that never ends, or lists within lists.</summary>
    [Theory]
    [InlineData(0xF5, 0xFF, SqlState.BadCopyFileFormat)]
    [InlineData(0xF9, 0x19, SqlState.StatementTooComplex)]
    public async Task A_Parquet_footer_cannot_hang_or_end_the_server(byte first, byte rest, string state)
    {
        await using var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        byte[] footer = [first, .. Enumerable.Repeat(rest, 1 << 20)];
        byte[] file = [.. "PAR1"u8, .. footer, .. BitConverter.GetBytes(footer.Length), .. "PAR1"u8];
        Assert.Equal(state, (await client.QueryAsync("CREATE TABLE t (n int); COPY t FROM STDIN (FORMAT parquet)", file)).State);
    }

    [Fact]
    public async Task A_table_takes_only_so_many_partitions()
    {
        await using var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        var series = Enumerable.Range(0, 11).Select(part => $"START ({part * 9500}) END ({(part + 1) * 9500}) EVERY (1)");
        var reply = await client.QueryAsync($"CREATE TABLE t (n int) PARTITION BY RANGE (n) ({string.Join(", ", series)})");
        Assert.Equal("table \"t\" can have at most 100000 partitions", reply.Error?.Field('M'));
    }

    [Fact]
    public async Task Clients_that_stop_hold_up_nobody_and_one_too_many_is_refused()
    {
        const string Heavy = "SELECT repeat(name, 20) FROM t ORDER BY name";
        var options = new ServerOptions { Data = Path.Combine(server.Folder, "small"), Memory = 16 << 20 };
        await using var small = await GranaryServer.StartAsync(options, TestContext.Current.CancellationToken);
        using var client = await WireClient.ConnectAsync(small.PgPort, "postgres");
        await client.MustAsync("CREATE TABLE t DISTRIBUTED BY (n) AS SELECT n, md5(n::text) AS name FROM generate_series(1, 60000) n");
        await client.MustAsync("ANALYZE t");
        var stalled = new List<WireClient>();
        foreach (var (sql, until) in new[] { (Heavy, 'D'), (Heavy, 'D'), ($"COPY ({Heavy}) TO STDOUT", 'd'), ("COPY t FROM STDIN", 'G') })
        {
            stalled.Add(await WireClient.ConnectAsync(small.PgPort, "postgres"));
            Assert.Null((await stalled[^1].Send('Q', sql).ReceiveAsync(until: until)).Error);
        }

        // Less than the time after which a query leaves the memory queue by itself.
        await client.MustAsync("SET statement_timeout = '25s'");
        Assert.Equal(["60000"], await client.MustAsync($"SELECT count(*) FROM ({Heavy} OFFSET 0) sorted"));
        foreach (var sql in new[] { "UPDATE t SET n = 0 WHERE n < 9", "VACUUM t", "CHECKPOINT", "ALTER SYSTEM SET max_connections = 5" })
        {
            await client.MustAsync(sql);
        }

        await client.MustAsync("SELECT pg_reload_conf()");
        using var extra = new WireClient(small.PgPort);
        extra.Send(null, WireClient.Protocol, "user", "postgres", "");
        Assert.Equal(SqlState.TooManyConnections, (await extra.ReceiveAsync()).State);
        Assert.Equal(["SELECT 60000"], (await stalled[0].ReceiveAsync()).Tags);
        stalled.ForEach(each => each.Dispose());
    }

    private static string Nest(string level, string innermost) =>
        Enumerable.Range(0, 40).Aggregate(innermost, (inner, _) => level.Replace("#", inner, StringComparison.Ordinal));
}
