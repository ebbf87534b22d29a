using Dapper;
using Granary.Benchmarks.Servers;

namespace Granary.Tests.Guarantees;

public sealed class BackupTests : IDisposable
{
    private readonly DirectoryInfo _scratch = Directory.CreateTempSubdirectory("granary-backup");

    private string Place => Path.Combine(_scratch.FullName, "place");

    private string Cold => Path.Combine(_scratch.FullName, "cold");

    public void Dispose() => _scratch.Delete(recursive: true);

    [Fact]
    public async Task A_backup_taken_during_transfers_restores_exactly_onto_other_shards_once_the_original_is_gone()
    {
        await using var restored = new GranaryProcess();
        await using (var server = await GranaryProcess.StartNewAsync())
        {
            var bank = new Bank(server.ConnectAsync, seed: 12);
            await bank.OpenAsync("DISTRIBUTED BY (id)", "DISTRIBUTED RANDOMLY");
            await using var connection = await server.ConnectAsync();
            await connection.ExecuteAsync($"CREATE TABLESPACE cold LOCATION '{Cold}'");
            await connection.ExecuteAsync("""
                CREATE ROLE clerk;
                CREATE TABLE events (id serial PRIMARY KEY, note text) USING mars3 WITH (ttl_space = cold);
                INSERT INTO events (note) SELECT md5(n::text) FROM generate_series(1, 20000) n;
                CREATE TABLE kinds DISTRIBUTED REPLICATED AS SELECT 1 id;
                CREATE TEMPORARY TABLE scratch AS SELECT 1 id;
                GRANT SELECT ON events TO clerk;
                """);
            await connection.ExecuteAsync("SELECT matrixts_internal.mars3_degrade('events', -1)");
            var first = await connection.ExecuteScalarAsync<long>("SELECT max(bytes_copied) FROM granary.backup(@Place)", new { Place });
            await connection.ExecuteAsync("DELETE FROM events WHERE id <= 500");
            using var stop = new CancellationTokenSource();
            var work = bank.RunAsync(writers: 3, ["SELECT 1"], stop.Token);
            await bank.WaitForTransfersAsync(30);
            var (status, output) = await GranaryProcess.RunAsync("backup", "--pg-port", $"{server.Port}", "--to", Place);
            await stop.CancelAsync();
            await work;
            Assert.True(status == 0, output);
            Assert.InRange(long.Parse(output.Split(';')[^1].Split(' ')[1].Replace(",", ""), provider: null), 1, first / 2);
        }

        Directory.Delete(Cold, recursive: true);
        string[] restore = ["restore", "--from", Place, "--data", restored.DataFolder];
        Assert.Equal(0, (await GranaryProcess.RunAsync([.. restore, "--remap", "4:1", "--remap", "1:7"])).Status);
        await restored.StartAsync();
        await using var again = await restored.ConnectAsync();
        await new Bank(restored.ConnectAsync, seed: 12).VerifyBalancesAsync();
        await again.ExecuteAsync(
            "INSERT INTO events (note) VALUES ('later'); UPDATE events SET note = 'changed' WHERE id = 777; CREATE TABLE more ()");
        Assert.Equal([1L, 2, 3, 7], await again.QueryAsync<long>("SELECT id::bigint FROM pg_shard ORDER BY 1"));
        Assert.Equal(
            4, await again.ExecuteScalarAsync<long>("SELECT count(*) FROM (SELECT DISTINCT e.gp_segment_id FROM events e, kinds) s"));
        Assert.Equal(
            (19501L, 19501L, true),
            await again.QuerySingleAsync<(long, long, bool)>(
                "SELECT count(*), count(DISTINCT id), has_table_privilege('clerk', 'events', 'SELECT') FROM events"));
        Assert.Contains("only into a new database", (await GranaryProcess.RunAsync(restore)).Output);
    }

    [Fact]
    public async Task A_damaged_object_stops_a_restore_by_name_and_a_full_verification_replaces_it()
    {
        await using var server = await GranaryProcess.StartNewAsync();
        await using var connection = await server.ConnectAsync();
        await connection.ExecuteAsync("CREATE TABLE numbers AS SELECT generate_series(1, 10000) n");
        await connection.ExecuteAsync("SELECT FROM granary.backup(@Place)", new { Place });
        var run = Directory.GetFiles(Place, "*.run", SearchOption.AllDirectories).Single();
        var sound = File.ReadAllBytes(run);
        File.WriteAllBytes(run, [.. sound[..^1], (byte)(sound[^1] ^ 1)]);
        var (status, output) =
            await GranaryProcess.RunAsync("restore", "--from", Place, "--data", Path.Combine(_scratch.FullName, "restored"));
        Assert.Equal(1, status);
        Assert.Contains(Path.GetFileName(run), output);
        await connection.ExecuteAsync("SELECT FROM granary.backup(@Place, verify_all => true)", new { Place });
        Assert.Equal(sound, File.ReadAllBytes(run));
    }
}
