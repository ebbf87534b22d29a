using Granary.Tests.Support;

namespace Granary.Tests.Clients;

/// <summary>Drivers of other languages. Each program makes a schema, writes, reads and introspects, and asserts what it finds.</summary>
public class DriverTests(SharedServer server)
{
    private const string NodePostgresVersion = "8.23.1";
    private const string JdbcDriver = "/usr/share/java/postgresql.jar";

    [Theory]
    [InlineData("psycopg", "psycopg")]
    [InlineData("asyncpg", "asyncpg")]
    [InlineData("sqlalchemy", "psycopg2, sqlalchemy")]
    [InlineData("django", "psycopg2, django")]
    public async Task Python(string client, string modules)
    {
        await using var database = await server.CreateDatabaseAsync();
        await database.PythonAsync($"use_{client}.py", modules);
    }

    [Fact]
    public async Task Jdbc()
    {
        OutsideProgram.Require("javac");
        OutsideProgram.Require(JdbcDriver, File.Exists(JdbcDriver));
        await using var database = await server.CreateDatabaseAsync();
        await database.RunAsync("java", "-ea", "-XX:TieredStopAtLevel=1", "-cp", JdbcDriver, "UseJdbc.java");
    }

    [Fact]
    public async Task NodePostgres()
    {
        await using var database = await server.CreateDatabaseAsync();
        var folder = Directory.CreateDirectory(Path.Combine(AppContext.BaseDirectory, "node-postgres")).FullName;
        if (!File.Exists(Path.Combine(folder, "package-lock.json")))
        {
            await database.RunAsync("npm", "install", $"pg@{NodePostgresVersion}", "--prefix", folder, "--no-audit", "--ignore-scripts");
        }

        await database.RunAsync("node", "use_pg.cjs");
    }
}
