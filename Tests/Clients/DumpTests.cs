using System.Text.RegularExpressions;
using Granary.Tests.Support;

namespace Granary.Tests.Clients;

public sealed partial class DumpTests(SharedServer server, ReferencePostgres postgres) : IClassFixture<ReferencePostgres>
{
    private const string Answers = """
        SELECT * FROM everyone ORDER BY id; SELECT * FROM sales.orders ORDER BY id; SELECT * FROM sales.big; SELECT * FROM totals;
        SELECT tableoid::regclass, * FROM events ORDER BY at; SELECT headcount(), glued(kind ORDER BY kind) FROM events;
        SELECT nextval('tickets'), nextval('customers_id_seq'), nextval('sales.orders_id_seq');
        """;

    [Fact]
    public async Task A_dump_of_PostgreSQL_loads_and_goes_back()
    {
        await using var theirs = await TestDatabase.CreateAsync(await postgres.GetPortAsync());
        await using var ours = await server.CreateDatabaseAsync();
        await using var back = await TestDatabase.CreateAsync(theirs.Port);
        await theirs.PsqlAsync("-f", "shop.sql");
        await ours.PsqlAsync("-f", await DumpAsync(theirs));
        await back.PsqlAsync("-f", await DumpAsync(ours));
        var wanted = await theirs.PsqlAsync("-c", Answers);
        Assert.Equal(wanted, await ours.PsqlAsync("-c", Answers));
        Assert.Equal(wanted, await back.PsqlAsync("-c", Answers));
    }

    [Theory]
    [InlineData("--format=custom", "--single-transaction")]
    [InlineData("--format=directory --jobs=2", "--jobs=2")]
    public async Task A_dump_restores_to_an_identical_dump(string dumping, string restoring)
    {
        const string Facts = """
            SELECT relname, relshardid FROM pg_class WHERE relname ~ '^(packed|devices|visits_.)$' ORDER BY 1;
            SHOW CREATE TABLE readings; SHOW CREATE TABLE devices; SELECT * FROM hourly ORDER BY 1, 2; TABLE all_drafts; TABLE paired;
            """;
        var space = $"space_{Guid.NewGuid():N}";
        await using var first = await server.CreateDatabaseAsync();
        await using var second = await server.CreateDatabaseAsync();
        var folder = Directory.CreateDirectory(Path.Combine(server.Folder, space));
        await first.AdministerAsync($"CREATE TABLESPACE {space} LOCATION '{folder}'");
        await first.PsqlAsync("-c", "CREATE TABLEGROUP near WITH (shard = 3)", "-v", $"space={space}", "-f", "shop.sql", "-f", "fleet.sql");
        await second.PsqlAsync("-c", "CREATE TABLEGROUP near WITH (shard = 3)");
        await second.RunAsync("pg_restore", "--exit-on-error", restoring, "-d", second.Name, await DumpAsync(first, dumping.Split(' ')));

        var dump = Comparable(await first.RunAsync("pg_dump"));
        Assert.Equal(dump, Comparable(await second.RunAsync("pg_dump")));
        Assert.Equal(await first.PsqlAsync("-c", Facts), await second.PsqlAsync("-c", Facts));
        Assert.DoesNotMatch("matrixts_internal|CREATE SCHEMA granary", dump);
        Assert.All(
            [
                "CREATE POLICY own", "GRANT SELECT ON TABLE granary.runs", "WITH (continuous='true')", "ttl_interval='7 d'",
                "retention_after=", "LOCALTIMESTAMP(0)",
            ],
            part => Assert.Contains(part, dump, StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_snapshot_can_be_shared_while_its_transaction_lasts()
    {
        const string Begin = "BEGIN ISOLATION LEVEL REPEATABLE READ";
        await using var database = await server.CreateDatabaseAsync();
        using var leader = await database.ConnectAsync();
        using var worker = await database.ConnectAsync();
        await worker.MustAsync("CREATE TABLE t AS SELECT generate_series(1, 9) AS n DISTRIBUTED BY (n)");
        var import = $"{Begin}; SET TRANSACTION SNAPSHOT '{(await leader.MustAsync($"{Begin}; SELECT pg_export_snapshot()"))[0]}'";
        await worker.MustAsync("DELETE FROM t");
        await worker.MustAsync(import);
        await leader.MustAsync("COMMIT");
        await leader.MustAsync("VACUUM FULL t");
        Assert.Equal(["9"], await worker.MustAsync("SELECT count(*) FROM t"));
        Assert.Equal("22023", (await leader.QueryAsync(import)).State);
    }

    /// <summary>Each dump has a random key, and a sorted table's rows change their order whenever they are flushed.</summary>
    private static string Comparable(string dump) =>
        Rows().Replace(Key().Replace(dump, ""), rows => string.Join('\n', rows.Value.Split('\n').Order(StringComparer.Ordinal)));

    [GeneratedRegex(@"^\\(un)?restrict .*", RegexOptions.Multiline)]
    private static partial Regex Key();

    [GeneratedRegex(@"(?<=FROM stdin;\n).*?(?=\\\.\n)", RegexOptions.Singleline)]
    private static partial Regex Rows();

    private async Task<string> DumpAsync(TestDatabase database, params string[] options)
    {
        var path = Path.Combine(server.Folder, $"{database.Name}.dump");
        await database.RunAsync("pg_dump", [.. options, "-f", path]);
        return path;
    }
}
