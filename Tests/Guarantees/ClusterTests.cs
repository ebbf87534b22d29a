using Dapper;
using Granary.Benchmarks.Servers;
using Granary.Silo.Commands;
using Granary.Tests.Storage;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Guarantees;

/// <summary>Real silos on Azurite, which are killed, frozen, added and stopped.</summary>
public sealed class ClusterTests(Azurite azurite) : IClassFixture<Azurite>
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Transfers_stay_exact_while_silos_come_and_go_and_after_all_are_lost()
    {
        await using var cluster = new GranaryCluster(azurite.Process, "--cluster", "bank");
        var silos = await cluster.AddAsync(3);
        var bank = new Bank(() => silos[Random.Shared.Next(3)].ConnectAsync(), seed: 1);
        await GranaryCluster.WhenEvenAsync(silos[0], 3, Cancellation).WaitAsync(Eventually.Patience, Cancellation);
        await bank.OpenAsync("DISTRIBUTED BY (id)", "USING mars3 DISTRIBUTED BY (id)");
        using var stop = new CancellationTokenSource();
        var work = bank.RunAsync(writers: 6, ["VACUUM", "CHECKPOINT;"], stop.Token);
        await bank.WaitForTransfersAsync(15);

        await silos[0].KillAsync();
        await SettleAsync(silos[2], 2);
        silos[0] = (await cluster.AddAsync(1))[0];
        await SettleAsync(silos[2], 3);

        await using var frozen = await silos[1].ConnectAsync();
        await frozen.ExecuteAsync("CREATE TABLE marks AS SELECT generate_series(1, 100) AS id, 'old' AS mark");
        await silos[1].SignalAsync("STOP");
        await SettleAsync(silos[2], 2, transfers: 0);
        await using (var awake = await silos[2].ConnectAsync())
        {
            await awake.ExecuteAsync("UPDATE marks SET mark = 'new'");
        }

        var stale = frozen.QueryAsync<string>("SELECT mark FROM marks");
        await silos[1].SignalAsync("CONT");
        await Assert.ThrowsAnyAsync<NpgsqlException>(() => stale);
        await bank.WaitForTransfersAsync(15);

        await cluster.Storage.SignalAsync("STOP");
        await Task.Delay(TimeSpan.FromSeconds(3), Cancellation);
        await cluster.Storage.SignalAsync("CONT");
        await bank.WaitForTransfersAsync(15);

        await silos[2].StopAsync();
        await SettleAsync(silos[0], 1);
        await cluster.DestroySilosAsync();
        await stop.CancelAsync();
        await work;
        Array.Fill(silos, (await cluster.AddAsync(1))[0]);
        await bank.VerifyAsync();
        Assert.True(bank.Audits > 0);
        var checking = ServeCommand.ReadOptions(
            CheckCommand.Create().Parse(["--azure", azurite.Process.ConnectionString, "--cluster", "bank"]), Flag.LoadConfiguration());
        Assert.Empty((await CheckCommand.RunAsync(checking, (_, _) => { }, Cancellation)).Faults);

        async Task SettleAsync(GranaryProcess asked, int count, int transfers = 15)
        {
            await GranaryCluster.WhenEvenAsync(asked, count, Cancellation).WaitAsync(Eventually.Patience, Cancellation);
            await bank.WaitForTransfersAsync(transfers);
        }
    }

    [Fact]
    public async Task Sessions_are_known_across_silos_and_a_dead_gateway_leaves_nothing_behind()
    {
        await using var cluster = new GranaryCluster(azurite.Process, "--cluster", "sessions");
        var keeper = (await cluster.AddAsync(1))[0];
        await using var near = await keeper.ConnectAsync();
        await File.AppendAllTextAsync(Path.Combine(keeper.DataFolder, "pg_hba.conf"), "local all latecomer reject\n", Cancellation);
        await near.ExecuteAsync("SELECT pg_reload_conf()");

        // A silo that joins takes the cluster's login rules, and does not bring the default ones.
        var gateway = (await cluster.AddAsync(1, "--role", "gateway"))[0];
        await using var far = await gateway.ConnectAsync();
        Assert.Equal("reject", await far.ExecuteScalarAsync<string>("SELECT auth_method FROM pg_hba_file_rules ORDER BY line_number DESC"));
        Assert.Equal(1, await near.ExecuteScalarAsync<long>("SELECT count(DISTINCT port) FROM pg_shard_node"));

        var sleeping = Assert.ThrowsAsync<PostgresException>(() => far.ExecuteAsync("SELECT pg_sleep(600)"));
        var cancel = "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE query LIKE 'SELECT pg_sleep%'";
        await Eventually.GetAsync(() => near.ExecuteAsync(cancel), _ => sleeping.IsCompleted);
        Assert.Equal(SqlState.QueryCanceled, (await sleeping).SqlState);

        await far.ExecuteAsync("CREATE TEMP TABLE loaded (n int)");
        using (await far.BeginTextImportAsync("COPY loaded FROM STDIN (FORMAT ndjson)", Cancellation))
        {
            Assert.Equal("COPY FROM", await near.ExecuteScalarAsync<string>("SELECT command FROM pg_stat_progress_copy"));
        }

        await near.ExecuteAsync("SELECT pg_advisory_lock(77)");
        var locking = far.ExecuteAsync("SELECT pg_advisory_lock(77)");
        var blocked = "SELECT count(*) FROM pg_locks WHERE objid = 77 AND NOT granted AND pg_blocking_pids(pid) = ARRAY[pg_backend_pid()]";
        Assert.Equal(1, await Eventually.GetAsync(() => near.ExecuteScalarAsync<long>(blocked), count => count > 0));
        await near.ExecuteAsync("SELECT pg_advisory_unlock(77)");
        await locking;
        Assert.Equal(2, await far.ExecuteScalarAsync<long>("SELECT calls FROM pg_stat_statements WHERE query ~ 'pg_advisory_lock'"));

        var heard = new List<string>();
        far.Notification += (_, notification) => heard.Add(notification.Payload);
        await far.ExecuteAsync("LISTEN news");
        await near.ExecuteAsync("BEGIN; NOTIFY news, 'rolled back'; ROLLBACK");
        await near.ExecuteAsync("BEGIN; NOTIFY news, 'a'; NOTIFY news, 'a'; SAVEPOINT s; NOTIFY news, 'undone'; ROLLBACK TO s; COMMIT");
        await near.ExecuteAsync("NOTIFY other, 'unheard'; SELECT pg_notify('news', 'b')");
        while (heard.Count < 2)
        {
            Assert.True(await far.WaitAsync(Eventually.Patience, Cancellation));
        }

        Assert.Equal(["a", "b"], heard);

        await near.ExecuteAsync("CREATE DATABASE other");
        await using var doomed = new NpgsqlConnection($"{gateway.ConnectionString};Database=other");
        await doomed.OpenAsync(Cancellation);
        await near.ExecuteAsync("DROP DATABASE other WITH (FORCE)");
        await Assert.ThrowsAnyAsync<NpgsqlException>(() => doomed.ExecuteAsync("SELECT 1"));

        await far.ExecuteAsync("CREATE TABLE t AS SELECT 1 AS n; CREATE TEMP TABLE scratch (n int)");
        Assert.Equal(1, await CountScratchAsync());
        await far.ExecuteAsync("BEGIN; UPDATE t SET n = n + 10; SELECT pg_advisory_lock(1)");
        await gateway.KillAsync();
        await near.ExecuteAsync("UPDATE t SET n = n + 1; SELECT pg_advisory_lock(1)").WaitAsync(Eventually.Patience, Cancellation);
        Assert.Equal((2, 0), (await near.ExecuteScalarAsync<int>("SELECT n FROM t"), await CountScratchAsync()));

        async Task<int> CountScratchAsync()
        {
            await using var fresh = await keeper.ConnectAsync();
            return await fresh.ExecuteScalarAsync<int>("SELECT count(*)::int FROM pg_class WHERE relname = 'scratch'");
        }
    }
}
