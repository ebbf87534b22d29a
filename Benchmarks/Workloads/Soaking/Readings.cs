using System.Collections.Concurrent;
using System.Globalization;
using System.Text;
using Npgsql;

namespace Granary.Benchmarks.Workloads.Soaking;

/// <summary>Loads that go cold within a minute, are changed there, and expire; and the counts and sums that they must have.</summary>
internal sealed class Readings
{
    public const string Tablespace = "archive";

    /// <summary>After this the live data is level.</summary>
    public static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(RetentionSeconds + PartitionSeconds + (2 * ProbeSeconds));

    private const int PartitionSeconds = 20, TtlSeconds = 10, RetentionSeconds = 120, ProbeSeconds = 5;
    private const int ColdSeconds = PartitionSeconds + TtlSeconds + (2 * ProbeSeconds);
    private const int Devices = 20;

    /// <summary>A large load becomes runs at once, and a small one goes through the log.</summary>
    private const int LargeRows = 20_000, SmallRows = 400, LoadsPerLargeOne = 10;

    private const string Query =
        "SELECT device, time_bucket('10 seconds', at) AS bucket, count(*) AS n, sum(value) AS total FROM readings GROUP BY 1, 2";

    private readonly ConcurrentDictionary<int, Load> _loads = [];
    private int _latest;

    public static async Task CreateAsync(NpgsqlConnection connection, string coldFolder)
    {
        string[] statements =
        [
            $"ALTER SYSTEM SET mars3.degrade_probe_interval = {ProbeSeconds}",
            $"CREATE TABLESPACE {Tablespace} LOCATION '{coldFolder}'",
            $"""
            CREATE TABLE readings (at timestamptz NOT NULL, load int, device int, value int, note text)
            USING mars3 WITH (ttl_interval = '{TtlSeconds} seconds', ttl_space = '{Tablespace}')
            DISTRIBUTED BY (device) ORDER BY (device, at) PARTITION BY RANGE (at)
            """,
            "SELECT set_policy('readings', 'auto_partitioning')",
            $$"""SELECT set_policy_action('readings', 'auto_create', '{"before": "1 minute", "period": "{{PartitionSeconds}} seconds"}')""",
            $$"""SELECT set_policy_action('readings', 'retention', '{"after": "{{RetentionSeconds}} seconds"}')""",
            "SELECT enable_policy_action('readings', 'retention')",
            $"CREATE VIEW totals WITH (CONTINUOUS) AS {Query}",
        ];
        foreach (var statement in statements)
        {
            await connection.RunAsync(statement);
        }

        while (await connection.NumberAsync("SELECT count(*) FROM pg_inherits WHERE inhparent = 'readings'::regclass") < 2)
        {
            await Task.Delay(100);
        }
    }

    public static Task<long> CountChangedColdRunsAsync(NpgsqlConnection connection) =>
        connection.NumberAsync("SELECT count(*) FROM granary.runs WHERE tier = 'cold' AND deleted_rows > 0");

    public Task LoadAsync(SoakClient client)
    {
        var (load, text) = (new Load(++_latest, DateTime.UtcNow), new StringBuilder());
        for (var row = load.Id % LoadsPerLargeOne == 0 ? LargeRows : SmallRows; row > 0; row--)
        {
            var (device, value) = (row % Devices, Random.Shared.Next(1_000_000));
            (load.Counts[device], load.Sums[device]) = (load.Counts[device] + 1, load.Sums[device] + value);
            text.Append(CultureInfo.InvariantCulture, $"{load.Time}\t{load.Id}\t{device}\t{value}\t{Random.Shared.NextInt64():x}\n");
        }

        return client.CommitAsync(
            async () =>
            {
                await using var writer = await client.Connection.BeginTextImportAsync("COPY readings FROM STDIN");
                await writer.WriteAsync(text);
            },
            () => _loads[load.Id] = load);
    }

    /// <summary>Updates one device's rows of a load, or deletes several devices', at times so many that their run is rewritten.</summary>
    public Task ChangeColdAsync(SoakClient client)
    {
        if (_loads.Values.Where(load => load.Age > ColdSeconds && !load.MayBeExpired).ToArray() is not [_, ..] cold)
        {
            return Task.CompletedTask;
        }

        var (load, device, isDelete) = (cold[Random.Shared.Next(cold.Length)], Random.Shared.Next(Devices), Random.Shared.Next(4) == 0);
        var (statement, rows) = isDelete
            ? ($"DELETE FROM readings WHERE at = '{load.Time}' AND device <= {device}", load.Counts[..(device + 1)].Sum())
            : ($"UPDATE readings SET value = value + 1 WHERE at = '{load.Time}' AND device = {device}", load.Counts[device]);
        return client.CommitAsync(
            async () =>
            {
                var changed = await client.Connection.RunAsync(statement);
                client.Findings.Require(changed == rows || load.MayBeExpired, $"{statement} changed {changed} rows, not {rows}.");
            },
            () =>
            {
                load.Sums[device] += load.Counts[device];
                Array.Clear(load.Counts, 0, isDelete ? device + 1 : 0);
            });
    }

    /// <summary>Queries whose answers are known whatever the snapshot.</summary>
    public static async Task AnalyzeAsync(SoakClient client)
    {
        string[] queries =
        [
            $"SELECT * FROM ({Query}) q FULL JOIN totals t USING (device, bucket) WHERE (q.n, q.total) IS DISTINCT FROM (t.n, t.total)",
            $"""
            SELECT load, device FROM readings JOIN accounts ON id = device GROUP BY 1, 2
            HAVING count(*) NOT IN ({LargeRows / Devices}, {SmallRows / Devices})
            """,
            "SELECT (SELECT value FROM readings ORDER BY value DESC LIMIT 1) EXCEPT SELECT max(value) FROM readings",
        ];
        var query = queries[Random.Shared.Next(queries.Length)];
        client.Findings.RequireSame(query, [], await client.Connection.RowsAsync(query));
    }

    public async Task VerifyAsync(NpgsqlConnection connection, Findings findings)
    {
        var found = await connection.RowsAsync("SELECT load, device, count(*), sum(value) FROM readings GROUP BY 1, 2");
        var present = found.Select(row => int.Parse(row.Split('|')[0], CultureInfo.InvariantCulture)).ToHashSet();
        foreach (var expired in _loads.Values.Where(load => load.MayBeExpired && !present.Contains(load.Id)))
        {
            _loads.TryRemove(expired.Id, out _);
        }

        findings.RequireSame("The readings", _loads.Values.SelectMany(load => load.Rows()), found);
    }

    private sealed record Load(int Id, DateTime At)
    {
        public string Time { get; } = At.ToString("yyyy-MM-dd HH:mm:ss.ffffffZ", CultureInfo.InvariantCulture);

        public int[] Counts { get; } = new int[Devices];

        public long[] Sums { get; } = new long[Devices];

        public double Age => (DateTime.UtcNow - At).TotalSeconds;

        public bool MayBeExpired => Age > RetentionSeconds;

        public IEnumerable<string> Rows() => Enumerable.Range(0, Devices).Where(device => Counts[device] > 0)
            .Select(device => $"{Id}|{device}|{Counts[device]}|{Sums[device]}");
    }
}
