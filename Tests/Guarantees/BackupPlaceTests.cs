using Dapper;
using Granary.Benchmarks.Servers;
using Granary.Silo.Commands;
using Granary.Tests.Storage;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Guarantees;

/// <summary>Backups between an embedded server and a cluster, and in a bucket.</summary>
public sealed class BackupPlaceTests(Azurite azurite, Moto moto) : IClassFixture<Azurite>, IDisposable
{
    private const string Contents = """
        SELECT concat_ws(' ',
            (SELECT md5(string_agg(e::text, '' ORDER BY id)) FROM events e), (SELECT string_agg(k::text, '' ORDER BY id) FROM kinds k),
            (SELECT string_agg(n::text, '' ORDER BY id) FROM notes n), (SELECT id FROM events WHERE note = md5('777')),
            (SELECT last_value FROM events_id_seq) >= (SELECT max(id) FROM events), has_table_privilege('clerk', 'events', 'SELECT'))
        """;

    private readonly DirectoryInfo _scratch = Directory.CreateTempSubdirectory("granary-backup");

    public void Dispose() => _scratch.Delete(recursive: true);

    [Fact]
    public async Task A_database_goes_from_embedded_to_a_cluster_and_back_onto_other_shards()
    {
        string[] named = ["--azure", azurite.ConnectionString, "--cluster", "restored"];
        string? expected;
        await using (var original = await GranaryProcess.StartNewAsync())
        {
            await using var connection = await original.ConnectAsync();
            await FillAsync(connection, $"LOCATION '{Scratch("cold")}'");
            expected = await BackUpAsync(connection, Scratch("first"));
        }

        Directory.Delete(Scratch("cold"), recursive: true);
        await RestoreAsync(["--from", Scratch("first"), "--data", Scratch("cache"), "--remap", "4:5", .. named]);
        await using (var cluster = new GranaryCluster(azurite.Process, "--cluster", "restored"))
        {
            await using var connection = await (await cluster.AddAsync(2))[0].ConnectAsync();
            await VerifyAndChangeAsync(connection, expected, "1,2,3,5");
            expected = await BackUpAsync(connection, Scratch("second"));
        }

        Directory.Delete(Scratch("cold"), recursive: true);
        await using var restored = new GranaryProcess();
        await RestoreAsync("--from", Scratch("second"), "--data", restored.DataFolder, "--remap", "5:1", "--remap", "2:1");
        await restored.StartAsync();
        await using var again = await restored.ConnectAsync();
        await VerifyAndChangeAsync(again, expected, "1,3");
    }

    [Fact]
    public async Task A_backup_in_the_bucket_of_the_cold_runs_is_no_junk_and_its_copy_leaves_the_original_whole()
    {
        var options = await (await moto.GetAsync()).NewBucketAsync();
        options["oss_keyprefix"] = "shop/";
        string[] settings = [.. options.Select(option => $"{option.Key}='{option.Value}'"), "oss_cache_size=0"];
        await File.WriteAllLinesAsync(Scratch("options"), settings, TestContext.Current.CancellationToken);
        await using var original = await GranaryProcess.StartNewAsync();
        await using var connection = await original.ConnectAsync();
        await FillAsync(connection, $"LOCATION '{Scratch("cache")}' WITH ({string.Join(", ", settings)})");
        var expected = await BackUpAsync(connection, "cold");
        Assert.Equal(0, await connection.ExecuteScalarAsync<long>("SELECT max(bytes_copied) FROM granary.backup('cold')"));
        Assert.Empty(await connection.QueryAsync("SELECT * FROM matrixts_internal.oss_junkobjects('cold')"));

        await using var restored = new GranaryProcess();
        await RestoreAsync("--from", Scratch("options"), "--data", restored.DataFolder);
        await restored.StartAsync();
        await using var again = await restored.ConnectAsync();
        await VerifyAndChangeAsync(again, expected, "1,2,3,4");
        Assert.NotEmpty(await again.QueryAsync("SELECT * FROM matrixts_internal.oss_junkobjects('cold')"));
        Assert.Equal(0, await again.ExecuteScalarAsync<long>("SELECT matrixts_internal.oss_clean_junk('cold', '0 seconds')"));
        var report =
            await CheckCommand.RunAsync(new() { Data = original.DataFolder }, (_, _) => { }, TestContext.Current.CancellationToken);
        Assert.Empty(report.Faults);
    }

    private static async Task FillAsync(NpgsqlConnection connection, string place)
    {
        await connection.ExecuteAsync($"CREATE TABLESPACE cold {place}");
        await connection.ExecuteAsync("""
            CREATE ROLE clerk;
            CREATE TABLE events (id serial PRIMARY KEY, note text UNIQUE) USING mars3 WITH (ttl_space = cold) DISTRIBUTED BY (id);
            INSERT INTO events (note) SELECT md5(n::text) FROM generate_series(1, 2000) n;
            CREATE TABLE kinds DISTRIBUTED REPLICATED AS SELECT generate_series(1, 3) id;
            CREATE TABLE notes WITH (shard = 4) AS SELECT generate_series(1, 3) id;
            GRANT SELECT ON events TO clerk;
            """);
        await ChangeAsync(connection);
    }

    /// <summary>Leaves cold runs with deleted rows, and fresh rows.</summary>
    private static async Task ChangeAsync(NpgsqlConnection connection)
    {
        Assert.NotEqual(0, await connection.ExecuteScalarAsync<int>("SELECT matrixts_internal.mars3_degrade('events', -1)"));
        await connection.ExecuteAsync("""
            DELETE FROM events WHERE id IN (SELECT id FROM events ORDER BY id LIMIT 20);
            UPDATE events SET note = note || '+' WHERE id % 100 = 0;
            INSERT INTO events (note) VALUES (gen_random_uuid());
            UPDATE kinds SET id = id + 1;
            UPDATE notes SET id = id * 2;
            """);
    }

    private static async Task VerifyAndChangeAsync(NpgsqlConnection connection, string? expected, string shards)
    {
        Assert.Equal(expected, await connection.ExecuteScalarAsync<string>(Contents));
        Assert.Equal(shards, await connection.ExecuteScalarAsync<string>("SELECT string_agg(id::text, ',' ORDER BY id) FROM pg_shard"));
        var repeated = await Assert.ThrowsAsync<PostgresException>(() => connection.ExecuteAsync("INSERT INTO events VALUES (777)"));
        Assert.Equal(SqlState.UniqueViolation, repeated.SqlState);
        await ChangeAsync(connection);
    }

    private static async Task<string?> BackUpAsync(NpgsqlConnection connection, string place)
    {
        await connection.ExecuteAsync("SELECT FROM granary.backup(@place)", new { place });
        return await connection.ExecuteScalarAsync<string>(Contents);
    }

    private static async Task RestoreAsync(params string[] arguments)
    {
        var (status, output) = await GranaryProcess.RunAsync(["restore", .. arguments]).WaitAsync(Eventually.Patience);
        Assert.True(status == 0, output);
    }

    private string Scratch(string name) => Path.Combine(_scratch.FullName, name);
}
