using Granary.Tests.Support;

namespace Granary.Tests.Clients;

public sealed class PsqlTests(SharedServer server, ReferencePostgres postgres) : IClassFixture<ReferencePostgres>
{
    [Theory]
    [InlineData("describe.psql")]
    [InlineData("standard.psql")]
    public async Task It_shows_what_it_shows_on_PostgreSQL(string script)
    {
        await using var theirs = await TestDatabase.CreateAsync(await postgres.GetPortAsync());
        await using var ours = await server.CreateDatabaseAsync();
        await Task.WhenAll(theirs.PsqlAsync("-f", "shop.sql"), ours.PsqlAsync("-f", "shop.sql"));
        Assert.Equal(
            (await theirs.PsqlAsync("-A", "-f", script)).Replace(theirs.Name, ours.Name, StringComparison.Ordinal).Split('\n'),
            (await ours.PsqlAsync("-A", "-f", script)).Split('\n'));
    }

    [Theory]
    [InlineData(@"\d+ t", "Access method: mars3\nOptions: distributed_by=n, order_by=n")]
    [InlineData(@"\d+ v", "SELECT n FROM t;")]
    [InlineData(@"\sv v", "CREATE OR REPLACE VIEW public.v AS\n SELECT n FROM t")]
    [InlineData(@"\dt+", "public|t|table|postgres|permanent|mars3|")]
    [InlineData(@"\dp", "mine:\n  (u): (n > 0)")]
    [InlineData(@"\du+", "postgres|Superuser, Create role, Create DB")]
    [InlineData(@"\db+", "pg_default|postgres|")]
    [InlineData(@"\dn+", "pg_database_owner=UC/pg_database_owner")]
    [InlineData(@"\dx", "granary|1.0|pg_catalog|")]
    [InlineData(@"\dx+ granary", "view granary.runs")]
    [InlineData(@"\dO pg_catalog.ucs*", "pg_catalog|ucs_basic|C|C|")]
    [InlineData(@"\dAc gin jsonb", "gin|jsonb||jsonb_ops|yes")]
    [InlineData(@"\l", "template0|postgres|UTF8|C|C|")]
    public async Task It_shows_what_is_Granarys_own(string command, string part)
    {
        const string Schema = "CREATE TABLE t (n int) USING mars3 ORDER BY (n);"
            + "CREATE VIEW v AS SELECT n FROM t; CREATE POLICY mine ON t USING (n > 0)";
        await using var database = await server.CreateDatabaseAsync();
        Assert.Contains(part, await database.PsqlAsync("-A", "-c", Schema, "-c", command), StringComparison.Ordinal);
    }

    [Fact]
    public async Task It_copies_through_a_file()
    {
        await using var database = await server.CreateDatabaseAsync();
        var file = Path.Combine(server.Folder, $"{database.Name}.csv");
        Assert.Equal("1|a,\"b\n", await database.PsqlAsync(
            "-At", "-c", "CREATE TABLE t (n int, s text)", "-c", $@"\copy (SELECT 1, 'a,""b') TO '{file}' CSV HEADER",
            "-c", $@"\copy t FROM '{file}' CSV HEADER", "-v", "FETCH_COUNT=1", "-c", "SELECT * FROM t"));
    }

    [Fact]
    public async Task Tab_completes_names()
    {
        OutsideProgram.Require("psql");
        await using var database = await server.CreateDatabaseAsync();
        await database.PsqlAsync("-f", "shop.sql");
        await database.PythonAsync("press_tab.py", "pty");
    }
}
