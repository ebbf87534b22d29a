using Granary.Benchmarks.Servers;
using static Granary.Benchmarks.Servers.Peers;

namespace Granary.Benchmarks.Workloads;

/// <summary>
/// Tables and queries after TPC-H. They are not its audited benchmark, and their times cannot be compared with its results.
/// </summary>
internal static class Orders
{
    private const int SuppliersPerScale = 10_000;

    /// <summary>Without these, some of PostgreSQL's subqueries take hours.</summary>
    private const string PostgresIndexes = "CREATE INDEX ON lineitem (l_partkey, l_suppkey); CREATE INDEX ON orders (o_custkey)";

    public static async Task RunAsync(double scale)
    {
        string Read(string name)
        {
            using var text = new StreamReader(typeof(Orders).Assembly.GetManifestResourceStream(typeof(Orders), $"Orders.{name}.sql")!);
            text.ReadLine();
            return text.ReadToEnd().Replace("{suppliers}", $"{(int)(scale * SuppliersPerScale)}").Trim();
        }

        await using var peers = await StartAsync();
        var tables = Read("tables").Split('\n').Select(line => line.Split(" | ")).ToList();
        await RowsAsync(peers.Duck, "SET integer_division = false");
        await RowsAsync(peers.Duck, string.Concat(tables.Select(table => $"CREATE TABLE {table[0]} ({table[1]});")));
        await RowsAsync(peers.Duck, $"{Read("rows")} CHECKPOINT");
        foreach (var (name, columns, placement, key) in tables.Select(table => (table[0], table[1], table[2], table[3])))
        {
            var file = peers.ScratchFile("rows.csv");
            await RowsAsync(peers.Duck, $"COPY {name} TO '{file}' (HEADER)");
            await RowsAsync(peers.Granary, $"CREATE TABLE {name} ({columns}) USING mars3 {placement} ORDER BY ({key})");
            await RowsAsync(peers.Postgres, $"CREATE TABLE {name} ({columns})");
            await Task.WhenAll(LoadAsync(peers.Granary, name, file), LoadAsync(peers.Postgres, name, file));
            await RowsAsync(peers.Postgres, $"ALTER TABLE {name} ADD PRIMARY KEY ({key})");
        }

        await RowsAsync(peers.Postgres, PostgresIndexes);
        await Task.WhenAll(RowsAsync(peers.Granary, "VACUUM ANALYZE"), RowsAsync(peers.Postgres, "VACUUM ANALYZE"));
        await RowsAsync(peers.Postgres, "CHECKPOINT");
        await peers.CompareAsync(
            $"Orders at scale {scale}",
                Read("queries").Split(';', StringSplitOptions.RemoveEmptyEntries).Select((sql, i) => ($"Query {i + 1}", sql)));
    }
}
