using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

public class MonitoringTests(SharedServer server)
{
    private const string Here = "(SELECT oid FROM pg_database WHERE datname = current_database())";

    [Theory]
    [InlineData("UPDATE t SET n = 1", "UPDATE t SET n = 2", "transactionid|ShareLock")]
    [InlineData("LOCK t", "SELECT * FROM t", "relation|AccessShareLock")]
    [InlineData("SELECT pg_advisory_xact_lock(1, 2)", "SELECT pg_advisory_lock(1, 2)", "advisory|ExclusiveLock")]
    public async Task A_wait_shows_what_and_whom_it_waits_for(string holding, string waiting, string expected)
    {
        await using var database = await server.CreateDatabaseAsync();
        using var holder = await database.ConnectAsync();
        using var waiter = await database.ConnectAsync();
        await holder.MustAsync("CREATE TABLE t AS SELECT 0 AS n");
        await holder.MustAsync($"BEGIN; {holding}");
        var reply = waiter.MustAsync(waiting);
        var awaited = $"""
            SELECT wait_event_type, wait_event, mode, pg_blocking_pids(pid) FROM pg_stat_activity JOIN pg_locks USING (pid)
            WHERE pid = {waiter.ProcessId} AND NOT granted AND locktype = wait_event AND waitstart >= query_start
            """;
        var shown = await Eventually.GetAsync(() => holder.MustAsync(awaited), rows => rows.Length > 0);
        Assert.Equal([$"Lock|{expected}|{{{holder.ProcessId}}}"], shown);
        await holder.MustAsync("COMMIT");
        await reply;
        Assert.Empty(await holder.MustAsync(awaited));
        Assert.Equal(["{}"], await holder.MustAsync($"SELECT pg_blocking_pids({waiter.ProcessId})"));
    }

    [Fact]
    public async Task Statements_that_differ_in_constants_add_up_and_keep_no_secret()
    {
        await using var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        await client.MustAsync("CREATE EXTENSION pg_stat_statements");
        await client.MustAsync("SELECT 'a' FROM generate_series(1, 2);");
        await client.MustAsync("select  'b' FROM generate_series(1, 3) -- again");
        await client.MustAsync("SELECT 'c' FROM generate_series(1, 4); BEGIN; CREATE ROLE unborn PASSWORD 'hush'; ROLLBACK");
        Assert.Equal("22012", (await client.QueryAsync("SELECT 1 / 0")).State);
        await client.Send('P', "", "SELECT 'd' FROM generate_series(1, 5)", (short)0).Send('B', "", "", (short)0, (short)0, (short)0)
            .Send('E', "", 0).Send('S').ReceiveAsync();
        var listing = $"SELECT query, calls, rows FROM pg_stat_statements WHERE dbid = {Here} AND query !~ 'pg_stat' ORDER BY 1";
        Assert.Equal(
            ["BEGIN|1|0", "CREATE ROLE unborn PASSWORD ...|1|0", "ROLLBACK|1|0", "SELECT $1 FROM generate_series($2, $3)|4|14"],
            await client.MustAsync(listing));
        await client.MustAsync($"SELECT pg_stat_statements_reset(dbid => {Here})");
        Assert.Empty(await client.MustAsync(listing));
    }

    [Theory]
    [InlineData("DISTRIBUTED BY (id)")]
    [InlineData("DISTRIBUTED REPLICATED")]
    public async Task A_table_counts_its_scans_and_changes(string placement)
    {
        const string Counts =
            "SELECT seq_scan, idx_scan, n_tup_ins, n_tup_upd, n_tup_del, n_live_tup, vacuum_count FROM pg_stat_user_tables";
        await using var database = await server.CreateDatabaseAsync();
        using var client = await database.ConnectAsync();
        await client.MustAsync($"CREATE TABLE t (id int PRIMARY KEY, n int) {placement}; SELECT pg_stat_reset()");
        await client.MustAsync("INSERT INTO t SELECT n, n FROM generate_series(1, 10) n");
        await client.QueryAsync("COPY t FROM STDIN", "11\t0\n12\t0\n"u8.ToArray());
        await client.MustAsync("UPDATE t SET n = -1 WHERE id = 1; DELETE FROM t WHERE n > 7; SELECT sum(n) FROM t");
        await client.MustAsync("VACUUM t");
        Assert.Equal(["2|1|12|1|3|9|1"], await client.MustAsync(Counts));
        await client.MustAsync("SELECT pg_stat_reset()");
        Assert.Equal(["0|0|0|0|0|9|0"], await client.MustAsync(Counts));
    }
}
