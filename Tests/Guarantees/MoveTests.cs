using Dapper;
using Granary.Benchmarks.Servers;
using Npgsql;

namespace Granary.Tests.Guarantees;

/// <summary>Each test has a server of its own, since shards belong to all databases.</summary>
public sealed class MoveTests
{
    [Fact]
    public async Task Transfers_stay_exact_while_their_tables_move_expand_and_drain_through_kills()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        var bank = new Bank(server.ConnectAsync, seed: 4);
        await bank.OpenAsync("DISTRIBUTED BY (id)", "DISTRIBUTED RANDOMLY");
        string[] moves =
        [
            "SELECT granary.add_shard()",
            "ALTER TABLE accounts EXPAND TABLE",
            "ALTER TABLE receipts SET DISTRIBUTED REPLICATED",
            "SELECT granary.drain_shard(max(id)) FROM pg_shard",
            "ALTER TABLE accounts SET (shard = 2)",
            "ALTER TABLE receipts SET DISTRIBUTED BY (payer)",
            "ALTER TABLE accounts SET DISTRIBUTED BY (id)",
        ];
        using var stop = new CancellationTokenSource();
        var work = bank.RunAsync(writers: 4, ["VACUUM", "CHECKPOINT;"], stop.Token);
        foreach (var (step, move) in moves.Index())
        {
            await bank.WaitForTransfersAsync(20);
            await using var connection = await server.ConnectAsync();
            await RunThroughDeadlocksAsync(connection, move);
            if (step is 1 or 4)
            {
                await KillAtTheSwitchAsync(server, connection, "ALTER TABLE accounts SET DISTRIBUTED RANDOMLY", "accounts");
            }
        }

        await bank.WaitForTransfersAsync(20);
        await stop.CancelAsync();
        await work;
        await bank.VerifyAsync();
        Assert.True(bank.Audits > 0);
    }

    [Fact]
    public async Task A_move_goes_on_after_a_kill_without_copying_its_rows_again()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        await using (var connection = await server.ConnectAsync())
        {
            await connection.ExecuteAsync("""
                CREATE TABLEGROUP pair WITH (shard = 1);
                CREATE TABLE member WITH (tablegroup = pair) AS SELECT generate_series(1, 20000) n;
                CREATE TABLE other WITH (tablegroup = pair) AS SELECT 1 n;
                """);
            await KillAtTheSwitchAsync(server, connection, "ALTER TABLEGROUP pair SET (shard = 2)", "member");
        }

        await using var again = await server.ConnectAsync();
        await again.ExecuteAsync("BEGIN; DELETE FROM member WHERE n <= 10");

        // On a busy machine the move may be over before this transaction can hold it.
        await WaitUntilAsync(again, """
            SELECT count(*) = 1 OR (SELECT grpshardid = 2 FROM pg_tablegroup)
            FROM granary.jobs WHERE state = 'switching' AND rows_copied = 20001
            """);
        await again.ExecuteAsync("COMMIT");
        await WaitUntilAsync(again, "SELECT grpshardid = 2 FROM pg_tablegroup");
        Assert.Equal(19990, await again.ExecuteScalarAsync<long>("SELECT count(*) FROM member WHERE gp_segment_id = 1"));
        Assert.Equal(1, await again.ExecuteScalarAsync<long>("SELECT count(*) FROM other WHERE gp_segment_id = 1"));
    }

    [Fact]
    public async Task A_cold_object_lasts_until_the_last_shard_that_names_it_lets_go()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        await using var connection = await server.ConnectAsync();
        var folder = Directory.CreateTempSubdirectory("granary-cold").FullName;
        Task<int> ObjectsAsync(int atMost) =>
            Support.Eventually.GetAsync(() => Task.FromResult(Directory.GetFiles(folder, "*.run").Length), count => count <= atMost);
        await connection.ExecuteAsync($"CREATE TABLESPACE cold LOCATION '{folder}'");
        await connection.ExecuteAsync("""
            CREATE TABLE kept USING mars3 WITH (shard = 1, ttl_space = cold) AS SELECT generate_series(1, 5000) n;
            CREATE TABLE marker USING mars3 WITH (shard = 1, ttl_space = cold) AS SELECT generate_series(1, 5000) n;
            """);
        await connection.ExecuteAsync("SELECT matrixts_internal.mars3_degrade(name, -1) FROM unnest('{kept,marker}'::regclass[]) name");
        await connection.ExecuteAsync("ALTER TABLE kept SET (shard = 2)");
        await connection.ExecuteAsync("DROP TABLE marker");
        await WaitUntilAsync(connection, "SELECT cold_bytes = 0 FROM granary.shards WHERE shard = 1");
        Assert.Equal(1, await ObjectsAsync(atMost: 1));
        await server.KillAsync();
        await server.StartAsync();
        await using var again = await server.ConnectAsync();
        Assert.Equal(12502500, await again.ExecuteScalarAsync<long>("SELECT sum(n) FROM kept"));
        await again.ExecuteAsync("DROP TABLE kept");
        Assert.Equal(0, await ObjectsAsync(atMost: 0));
        Directory.Delete(folder, recursive: true);
    }

    [Fact]
    public async Task A_drain_that_a_kill_cuts_short_finishes_by_itself()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        await using (var connection = await server.ConnectAsync())
        {
            await connection.ExecuteAsync("""
                CREATE TABLEGROUP pair WITH (shard = 1);
                CREATE TABLE member WITH (tablegroup = pair) AS SELECT generate_series(1, 10) n;
                CREATE TABLE parts (n int PRIMARY KEY) PARTITION BY RANGE (n) (START (0) END (60) EVERY (10));
                INSERT INTO parts SELECT generate_series(1, 50);
                CREATE MATERIALIZED VIEW totals AS SELECT sum(n) FROM parts;
                CREATE TABLE hashed (n int) DISTRIBUTED BY (n);
                INSERT INTO hashed SELECT generate_series(1, 100);
                """);
            await KillAtTheSwitchAsync(server, connection, "SELECT granary.drain_shard(1)", "hashed");
        }

        await using var again = await server.ConnectAsync();
        await again.ExecuteAsync("CREATE TEMPORARY TABLE scratch AS SELECT 1 n");
        await WaitUntilAsync(again, "SELECT NOT EXISTS (SELECT FROM granary.jobs UNION ALL SELECT FROM pg_shard WHERE id = 1)");
        await again.ExecuteAsync("CREATE TABLE later AS SELECT 1 n");
        foreach (var (table, rows) in new[] { ("member", 10L), ("parts", 50), ("totals", 1), ("hashed", 100), ("later", 1) })
        {
            Assert.Equal(rows, await again.ExecuteScalarAsync<long>($"SELECT count(*) FROM {table} WHERE gp_segment_id > 0"));
        }
    }

    [Fact]
    public async Task What_show_create_table_prints_makes_the_same_table()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        await using var connection = await server.ConnectAsync();
        await connection.ExecuteAsync("CREATE TABLEGROUP \"Mixed\" WITH (shard = 2); CREATE TABLE parent (id int PRIMARY KEY)");
        string[] definitions =
        [
            """
            (id serial PRIMARY KEY, "Odd name" varchar(9) COLLATE "C" DEFAULT 'x' NOT NULL, parent int REFERENCES parent ON DELETE CASCADE,
            twice int GENERATED ALWAYS AS (id * 2) STORED, n bigint GENERATED ALWAYS AS IDENTITY (START 5), CHECK (parent > 0),
            seen timestamp ON UPDATE CURRENT_TIMESTAMP) WITH (tablegroup = 'Mixed', fillfactor = 70)
            """,
            """
            (id int, day date ENCODING (minmax), UNIQUE (id, day)) USING mars3 WITH (compresstype = zstd) DISTRIBUTED BY (id) ORDER BY (day)
            PARTITION BY RANGE (day) (START ('2024-01-01') END ('2024-03-01') EVERY (INTERVAL '1 month'))
            """,
            "(id int AUTO_INCREMENT) DISTRIBUTED REPLICATED",
        ];
        async Task<string> ShowAsync() => (await connection.QuerySingleAsync<(string, string Text)>("SHOW CREATE TABLE t")).Text;
        foreach (var definition in definitions)
        {
            await connection.ExecuteAsync($"CREATE TABLE t {definition}; CREATE INDEX falling ON t (id DESC) WHERE id > 3");
            var shown = await ShowAsync();
            await connection.ExecuteAsync($"DROP TABLE t; {shown}");
            Assert.Contains("falling", shown);
            Assert.Equal(shown, await ShowAsync());
            await connection.ExecuteAsync("DROP TABLE t");
        }
    }

    /// <summary>An open reader holds the move at its switch, with all rows copied.</summary>
    private static async Task KillAtTheSwitchAsync(GranaryProcess server, NpgsqlConnection mover, string move, string table)
    {
        await using var reader = await server.ConnectAsync();
        await reader.ExecuteAsync($"BEGIN; SELECT count(*) FROM {table}");
        var moving = Assert.ThrowsAnyAsync<NpgsqlException>(() => RunThroughDeadlocksAsync(mover, move));
        await WaitUntilAsync(reader, $"SELECT count(*) > 0 FROM granary.jobs WHERE tables ~ 'public.{table}' AND state = 'switching'");
        await server.KillAsync();
        await moving;
        await server.StartAsync();
    }

    private static async Task WaitUntilAsync(NpgsqlConnection connection, string condition)
    {
        using var patience = new CancellationTokenSource(Support.Eventually.Patience);
        while (!await connection.ExecuteScalarAsync<bool>(condition))
        {
            await Task.Delay(20, patience.Token);
        }
    }

    private static async Task RunThroughDeadlocksAsync(NpgsqlConnection connection, string move)
    {
        while (true)
        {
            try
            {
                await connection.ExecuteAsync(move);
                return;
            }
            catch (PostgresException error) when (error.SqlState == PostgresErrorCodes.DeadlockDetected)
            {
                // The other transaction has gone on, so the move can be tried again.
            }
        }
    }
}
