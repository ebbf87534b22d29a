using Dapper;
using Granary.Benchmarks.Servers;
using Granary.Silo.Hosting;
using Granary.Tests.Storage;
using Granary.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace Granary.Tests.Guarantees;

/// <summary>A server whose tablespace is an emulated S3, behind a proxy that counts and spoils requests.</summary>
public sealed class TieringTests(SharedServer shared, Moto moto) : IAsyncLifetime
{
    private const long Rows = 60_000;
    private const long Sum = Rows * (Rows + 1) / 2;
    private const string Total = "SELECT sum(id) FROM t";
    private const string Degrade = "SELECT matrixts_internal.mars3_degrade('t', -1)";
    private const string NoCaches = "SET matrixts.enable_object_cache = off; SET mars3.enable_object_prefetch = off";

    private readonly string _folder = Path.Combine(shared.Folder, $"{Guid.NewGuid():N}");
    private StoreProxy _proxy = null!;
    private GranaryServer _server = null!;
    private NpgsqlConnection _sql = null!;
    private string _bucket = "";

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        var options = await (await moto.GetAsync()).NewBucketAsync();
        _proxy = await StoreProxy.StartAsync(options["oss_endpoint"]);
        (options["oss_endpoint"], options["oss_keyprefix"], _bucket) = (_proxy.Endpoint, "p", options["oss_bucket"]);
        await StartAsync();
        await _sql.ExecuteAsync($"CREATE TABLESPACE s LOCATION '{_folder}/cache' WITH (oss_sessiontoken = 'token-1', oss_retry_times = 1, "
            + $"{string.Join(", ", options.Select(option => $"{option.Key} = '{option.Value}'"))})");
        await _sql.ExecuteAsync($"""
            CREATE TABLE t (id int PRIMARY KEY, day date, noise text) USING mars3 WITH (ttl_space = 's') ORDER BY (id);
            INSERT INTO t SELECT n, '2020-01-01', md5(n::text) FROM generate_series(1, {Rows}) n
            """);
    }

    [Fact]
    public async Task The_pages_of_deleted_cold_runs_leave_memory()
    {
        var cache = _server.Services.GetRequiredService<Granary.Storage.Shards.StorageServices>().Cache;
        await _sql.ExecuteAsync(Degrade);
        await _sql.ExecuteAsync("SELECT count(DISTINCT noise) FROM t");
        Assert.True(cache.Size > Rows);
        await _sql.ExecuteAsync("DROP TABLE t");
        Assert.Equal(0, await Eventually.GetAsync(() => Task.FromResult(cache.Size), size => size == 0));
    }

    [Fact]
    public async Task Reads_fetch_little_and_the_disk_cache_outlives_a_restart_and_damage()
    {
        await _sql.ExecuteAsync(Degrade);
        await _sql.ExecuteAsync("DELETE FROM t WHERE id = 500");
        await RestartAsync();
        Assert.Equal(0, await ScalarAsync("SELECT count(noise) FROM t WHERE day > '2020-01-01'"));
        await _sql.ExecuteAsync("INSERT INTO t VALUES (0, '2020-01-01', '')");
        Assert.Empty(_proxy.Served);

        await _sql.ExecuteAsync("INSERT INTO t VALUES (500, '2020-01-01', '')");
        Assert.Equal(SqlState.UniqueViolation, (await FailAsync("INSERT INTO t VALUES (30000, '2020-01-01', '')")).SqlState);
        Assert.Equal(32, await ScalarAsync("SELECT length(noise) FROM t WHERE id = 40000"));
        Assert.InRange(_proxy.Served.Sum(request => request.Bytes), 1, await ScalarAsync("SELECT cold_bytes / 10 FROM granary.tiering"));

        Assert.Equal(Sum, await ScalarAsync(Total));
        await RestartAsync();
        Assert.Equal(Sum, await ScalarAsync(Total));
        Assert.Empty(_proxy.Served);
        Assert.Equal(1, await ScalarAsync("SELECT count(*) FROM granary.tiering WHERE requests = 0 AND disk_cache_hits > 0"));

        foreach (var file in new DirectoryInfo($"{_folder}/cache").GetFiles("*", SearchOption.AllDirectories))
        {
            await File.WriteAllBytesAsync(file.FullName, new byte[file.Length], Cancellation);
        }

        await _sql.ExecuteAsync("SET mars3.enable_object_prefetch = off");
        Assert.Equal(Sum, await ScalarAsync(Total));
        Assert.Equal(_proxy.Served.Count, await ScalarAsync("SELECT requests FROM granary.tiering WHERE requests > 0"));
    }

    [Fact]
    public async Task A_spoilt_answer_is_asked_for_again_and_a_damaged_or_missing_object_is_named()
    {
        await _sql.ExecuteAsync(Degrade);
        await _sql.ExecuteAsync(NoCaches);
        foreach (var mishap in new[] { Mishap.FlipBit, Mishap.CutBody, Mishap.Throttle })
        {
            var requests = 0;
            _proxy.Choose = _ => Interlocked.Increment(ref requests) == 1 ? mishap : Mishap.None;
            Assert.Equal(Sum, await ScalarAsync(Total));
        }

        _proxy.Choose = _ => Mishap.FlipBit;
        Assert.Matches(@"^XX001: ""p/.*\.run"" is damaged", (await FailAsync(Total)).Message);
        Assert.Equal(SqlState.DataCorrupted, (await FailAsync("SELECT matrixts_internal.mars3_recall('t')")).SqlState);

        _proxy.Choose = _ => Mishap.None;
        Assert.Equal(Sum, await ScalarAsync(Total));
        var key = await _sql.ExecuteScalarAsync<string>("SELECT min(object_key) FROM granary.runs");
        using var client = (await moto.GetAsync()).Connect();
        await client.DeleteObjectAsync(_bucket, key, Cancellation);
        Assert.Equal(Sum, await ScalarAsync(Total));
        await _sql.ExecuteAsync(NoCaches);
        Assert.Equal($"58P01: could not read object: key not exist: {key}", (await FailAsync(Total)).Message);
    }

    [Fact]
    public async Task A_refused_move_shows_in_the_jobs_and_new_tokens_serve_moves_and_open_cursors()
    {
        var (valid, isDeleteSent) = ("token-2", false);
        _proxy.Choose = request =>
        {
            isDeleteSent |= request.Method == "DELETE";
            return request.Headers["x-amz-security-token"] == valid ? Mishap.None : Mishap.ExpireToken;
        };
        await _sql.ExecuteAsync("ALTER TABLE t SET (ttl_interval = '1 day')");
        await _sql.ExecuteAsync("ALTER SYSTEM SET mars3.degrade_probe_interval = 1");
        await UntilAsync("SELECT count(*) = 1 FROM granary.jobs WHERE tables = 'public.t' AND last_error LIKE '%ExpiredToken: Token ***%'");
        Assert.Equal(1, await ScalarAsync("SELECT count(*) FROM granary.tiering WHERE due_bytes = hot_bytes AND cold_bytes = 0"));
        Assert.False(isDeleteSent);

        await _sql.ExecuteAsync("ALTER TABLESPACE s SET (oss_sessiontoken = 'token-2')");
        await UntilAsync("SELECT hot_bytes = 0 AND NOT EXISTS (SELECT FROM granary.jobs) FROM granary.tiering");
        await using var reader = await ConnectAsync();
        await reader.ExecuteAsync($"{NoCaches}; BEGIN; DECLARE c CURSOR FOR SELECT id, noise FROM t; FETCH 1 FROM c");
        await _sql.ExecuteAsync("ALTER TABLESPACE s SET (oss_sessiontoken = 'token-3')");
        valid = "token-3";
        Assert.Equal(Rows - 1, (await reader.QueryAsync<int>("FETCH ALL FROM c")).Count());
    }

    [Fact]
    public async Task A_store_that_hangs_holds_up_no_write_and_afterwards_only_planted_junk_is_there()
    {
        var uploading = new TaskCompletionSource();
        _proxy.Choose = _ => uploading.TrySetResult() || uploading.Task.IsCompleted ? Mishap.Hang : Mishap.None;
        await _sql.ExecuteAsync("ALTER TABLESPACE s SET (oss_timeout = 3600000)");
        await using (var mover = await ConnectAsync())
        {
            using var stop = new CancellationTokenSource();
            var moving = mover.ExecuteAsync(new CommandDefinition(Degrade, cancellationToken: stop.Token));
            await uploading.Task;
            await _sql.ExecuteAsync("UPDATE t SET noise = '' WHERE id % 2 = 0");
            await _sql.ExecuteAsync("VACUUM FULL t");
            _proxy.Choose = _ => Mishap.None;
            await stop.CancelAsync();
            await Assert.ThrowsAsync<OperationCanceledException>(() => moving);
        }

        await _sql.ExecuteAsync(Degrade);
        Assert.Equal(Sum, await ScalarAsync(Total));
        var key = await _sql.ExecuteScalarAsync<string>("SELECT min(object_key) FROM granary.runs");
        using var client = (await moto.GetAsync()).Connect();
        foreach (var planted in new[] { key + ".copy", "p/notes.txt", "elsewhere" })
        {
            await client.PutObjectAsync(new() { BucketName = _bucket, Key = planted, ContentBody = "junk" }, Cancellation);
        }

        Assert.Equal(
            new[] { key + ".copy", "p/notes.txt" }.Order(),
            (await _sql.QueryAsync<string>("""
                SELECT key FROM matrixts_internal.oss_junkobjects('s')
                WHERE size = 4 AND lastmodify BETWEEN now() - interval '10 min' AND now() + interval '1 min'
                """)).Order());
        Assert.Equal(0, await ScalarAsync("SELECT matrixts_internal.oss_clean_junk('s', '1 hour')"));
        Assert.Equal(1, await ScalarAsync("SELECT matrixts_internal.oss_clean_junk('s', '0')"));

        // Objects that await deletion are deleted where they are, whatever becomes of their tablespace.
        _proxy.Choose = _ => Mishap.Throttle;
        await _sql.ExecuteAsync("DROP TABLE t");
        await _sql.ExecuteAsync("ALTER TABLESPACE s SET (oss_keyprefix = 'q')");
        await _sql.ExecuteAsync("DROP TABLESPACE s");
        await UntilAsync("SELECT count(*) > 0 FROM granary.jobs WHERE kind = 'delete' AND last_error LIKE '%SlowDown%'");
        _proxy.Choose = _ => Mishap.None;
        await RestartAsync();
        Assert.Equal(["elsewhere", "p/notes.txt"], await UntilObjectsAsync(2));
    }

    [Fact]
    public async Task Objects_go_with_retention_truncation_recall_and_their_database()
    {
        await _sql.ExecuteAsync("""
            CREATE TABLE m (at date, v int) USING mars3 WITH (ttl_space = 's', ttl_interval = '1 day') PARTITION BY RANGE (at)
                (START ('2001-01-01') END ('2001-01-09') EVERY (INTERVAL '1 day'), DEFAULT PARTITION other);
            INSERT INTO m SELECT date '2001-01-01' + n % 10, n FROM generate_series(1, 1000) n
            """);
        await _sql.ExecuteAsync("ALTER SYSTEM SET mars3.degrade_probe_interval = 1");
        await UntilAsync("SELECT sum(rows) = 1000 FROM granary.runs WHERE tier = 'cold'");
        Assert.Equal(500_500, await ScalarAsync("SELECT sum(v) FROM m"));
        await _sql.ExecuteAsync("""
            SELECT set_policy('m', 'auto_partitioning'), set_policy_action('m', 'retention', '{"after": "1 year"}'),
                enable_policy_action('m', 'retention')
            """);
        await UntilAsync("SELECT count(*) = 200 FROM m");
        await UntilObjectsAsync(await ScalarAsync("SELECT cold_runs FROM granary.tiering WHERE table_name = 'm'"));

        await _sql.ExecuteAsync($"TRUNCATE m; {Degrade}; SELECT matrixts_internal.mars3_recall('t')");
        await _sql.ExecuteAsync("CREATE DATABASE other");
        await using (var other = await ConnectAsync("other"))
        {
            await other.ExecuteAsync("CREATE TABLE t USING mars3 WITH (ttl_space = 's') AS SELECT 1 AS id");
            Assert.Equal(1, await other.ExecuteScalarAsync<int>(Degrade));
        }

        await _sql.ExecuteAsync("DROP DATABASE other WITH (FORCE)");
        await UntilObjectsAsync(0);
    }

    public async ValueTask DisposeAsync()
    {
        await using var proxy = _proxy;
        await using var server = _server;
        await using var sql = _sql;
    }

    private async Task StartAsync()
    {
        _server = await GranaryServer.StartAsync(new ServerOptions { Data = $"{_folder}/data", Shards = 2 }, Cancellation);
        _sql = await ConnectAsync();
    }

    private async Task RestartAsync()
    {
        await _sql.DisposeAsync();
        await _server.DisposeAsync();
        _proxy.Served.Clear();
        await StartAsync();
    }

    private async Task<NpgsqlConnection> ConnectAsync(string database = "postgres")
    {
        var connection = new NpgsqlConnection(
            $"Host=127.0.0.1;Port={_server.PgPort};Username=postgres;Database={database};Pooling=false;Command Timeout=120");
        await connection.OpenAsync();
        return connection;
    }

    private Task<long> ScalarAsync(string sql) => _sql.ExecuteScalarAsync<long>(sql);

    /// <summary>Npgsql closes its connection after an error of storage, so the next statement is in a new session.</summary>
    private async Task<PostgresException> FailAsync(string sql)
    {
        var error = await Assert.ThrowsAsync<PostgresException>(() => _sql.ExecuteAsync(sql));
        await _sql.CloseAsync();
        await _sql.OpenAsync();
        return error;
    }

    private async Task<IEnumerable<string>> UntilObjectsAsync(long count)
    {
        using var client = (await moto.GetAsync()).Connect();
        var left = await Eventually.GetAsync(() => client.ListObjectsV2Async(new() { BucketName = _bucket }), all => all.KeyCount == count);
        Assert.Equal(count, left.KeyCount ?? 0);
        return (left.S3Objects ?? []).Select(listed => listed.Key);
    }

    private async Task UntilAsync(string sql) =>
        Assert.True(await Eventually.GetAsync(() => _sql.ExecuteScalarAsync<bool>(sql), holds => holds), sql);
}
