using System.Diagnostics;
using Granary.Benchmarks.Servers;
using Granary.Tests.Support;

namespace Granary.Tests.Clients;

public class PgbenchTests(SharedServer server)
{
    private const string Books = """
        SELECT count(*), sum(delta) = ALL (SELECT sum(abalance) FROM pgbench_accounts UNION SELECT sum(bbalance) FROM pgbench_branches)
        FROM pgbench_history
        """;

    [Fact]
    public async Task All_three_modes_keep_the_books_and_so_does_PgBouncer()
    {
        await using var database = await server.CreateDatabaseAsync();
        await database.RunAsync("pgbench", "--initialize", "--quiet");
        foreach (var mode in (string[])["simple", "extended", "prepared"])
        {
            await database.RunAsync("pgbench", "-n", "-M", mode, "-c", "3", "-t", "10");
        }

        Assert.Equal("90|t\n", await database.PsqlAsync("-Atc", Books));

        var port = Server.FreePort();
        using var bouncer = await StartPgBouncerAsync(database, port);
        try
        {
            await database.RunAsync("pgbench", "-n", "-p", $"{port}", "-M", "extended", "-c", "6", "-t", "10");
            Assert.Equal("150|t\n", await database.PsqlAsync("-p", $"{port}", "-Atc", Books));

            // It learns a client's settings from the server's reports, and repeats them on whichever connection comes next.
            Assert.Equal("Asia/Tokyo\npublic|notes|table|postgres\n", await database.PsqlAsync(
                "-p", $"{port}", "-At", "-c", "SET TimeZone = 'Asia/Tokyo'", "-c", "CREATE TABLE notes ()", "-c", "SHOW TimeZone",
                "-c", @"\dt notes"));
        }
        finally
        {
            bouncer.Kill();
        }
    }

    private static async Task<Process> StartPgBouncerAsync(TestDatabase database, int port)
    {
        var program = OutsideProgram.Require(File.Exists("/usr/sbin/pgbouncer") ? "/usr/sbin/pgbouncer" : "pgbouncer");
        var settings = Path.Combine(Path.GetTempPath(), $"{database.Name}.ini");
        await File.WriteAllTextAsync(settings, $"""
            [databases]
            {database.Name} = host=127.0.0.1 port={database.Port} user=postgres
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {port}
            unix_socket_dir =
            auth_type = any
            pool_mode = transaction
            default_pool_size = 2
            log_connections = 0
            log_disconnections = 0
            {(Environment.IsPrivilegedProcess ? "user = nobody" : "")}
            """);
        var bouncer = Process.Start(new ProcessStartInfo(program, [settings]) { RedirectStandardError = true })!;
        for (var line = ""; !line.Contains("process up", StringComparison.Ordinal);)
        {
            line = await bouncer.StandardError.ReadLineAsync() ?? throw new InvalidOperationException($"PgBouncer ended: {line}");
        }

        File.Delete(settings);
        return bouncer;
    }
}
