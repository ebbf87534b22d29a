using Dapper;
using Granary.Benchmarks.Servers;

namespace Granary.Tests.Guarantees;

/// <summary>Kills a real server in the middle of its work. Power loss is simulated in the tests of storage.</summary>
public sealed class CrashTests
{
    [Theory]
    [InlineData(1, "DISTRIBUTED BY (id)", "DISTRIBUTED RANDOMLY", false)]
    [InlineData(2, "USING mars3 WITH (ttl_space='cold') DISTRIBUTED BY (id)",
        "USING mars3 WITH (ttl_space='cold') DISTRIBUTED BY (payer)", true)]
    public async Task Transfers_stay_exact_through_flushes_merges_and_kills(int seed, string accounts, string receipts, bool isTiered)
    {
        await using var server = await StartWithTablespaceAsync();
        var (bank, random) = (new Bank(server.ConnectAsync, seed), new Random(seed));
        await bank.OpenAsync(accounts, receipts);
        string[] moves = ["SELECT matrixts_internal.mars3_degrade('accounts', -1)",
            "SELECT matrixts_internal.mars3_degrade('receipts', -1)"];
        using var stop = new CancellationTokenSource();
        var work = bank.RunAsync(writers: 6, ["VACUUM", "VACUUM FULL", "CHECKPOINT;", .. isTiered ? moves : []], stop.Token);
        for (var crash = 0; crash < 3; crash++)
        {
            await bank.WaitForTransfersAsync(random.Next(50, 300));
            await server.KillAsync();
            await server.StartAsync();
        }

        await bank.WaitForTransfersAsync(50);
        await stop.CancelAsync();
        await work;
        await bank.VerifyAsync();
        Assert.True(bank.Audits > 0);
    }

    [Fact]
    public async Task A_kill_leaves_whole_loads_or_nothing_and_repeats_no_sequence_value()
    {
        const int LoadRows = 30_000;
        await using var server = await StartWithTablespaceAsync();
        var (acknowledged, lastValue, random) = (0, 0L, new Random(3));
        await using (var connection = await server.ConnectAsync())
        {
            await connection.ExecuteAsync("CREATE SEQUENCE loads");
            await connection.ExecuteAsync("""
                CREATE TABLE readings (load bigint, day int, device int) USING mars3 WITH (ttl_space='cold') DISTRIBUTED BY (device)
                PARTITION BY RANGE (day) (START (0) END (3) EVERY (1))
                """);
        }

        for (var crash = 0; crash < 3; crash++)
        {
            var (goal, reached) = (acknowledged + 2, new TaskCompletionSource());
            var loading = Assert.ThrowsAnyAsync<Npgsql.NpgsqlException>(async () =>
            {
                await using var connection = await server.ConnectAsync();
                while (true)
                {
                    var load = await connection.ExecuteScalarAsync<long>("SELECT nextval('loads')");
                    Assert.True(load > lastValue);
                    lastValue = load;
                    await connection.ExecuteAsync($"INSERT INTO readings SELECT {load}, n % 3, n FROM generate_series(1, {LoadRows}) n");
                    _ = ++acknowledged >= goal && reached.TrySetResult();
                    await connection.ExecuteAsync("SELECT matrixts_internal.mars3_degrade('readings', -1)");
                }
            });
            await Task.WhenAny(reached.Task, loading);
            await Task.Delay(random.Next(100), TestContext.Current.CancellationToken);
            await server.KillAsync();
            await loading;
            await server.StartAsync();

            await using var check = await server.ConnectAsync();
            var sizes = (await check.QueryAsync<long>("SELECT count(DISTINCT device) + count(*) FROM readings GROUP BY load")).ToArray();
            Assert.All(sizes, size => Assert.Equal(2 * LoadRows, size));
            Assert.InRange(sizes.Length, Math.Max(acknowledged, goal), acknowledged + 1);
            acknowledged = sizes.Length;
        }
    }

    private static async Task<GranaryProcess> StartWithTablespaceAsync()
    {
        var server = await GranaryProcess.StartNewAsync();
        await using var connection = await server.ConnectAsync();
        await connection.ExecuteAsync($"CREATE TABLESPACE cold LOCATION '{server.Folder.CreateSubdirectory("cold").FullName}'");
        return server;
    }
}
