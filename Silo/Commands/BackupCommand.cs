using System.CommandLine;
using Granary.Silo.Hosting;
using Npgsql;

namespace Granary.Silo.Commands;

internal static class BackupCommand
{
    public static Command Create()
    {
        var host = new Option<string>("--host") { Description = "The server's address", DefaultValueFactory = _ => "127.0.0.1" };
        var user = new Option<string>(
            "--user")
        { Description = "A superuser; PGPASSWORD gives its password", DefaultValueFactory = _ => "postgres" };
        var database =
            new Option<string>("--database") { Description = "Any database to connect to", DefaultValueFactory = _ => "postgres" };
        var to = new Option<string>(
            "--to")
        { HelpName = "PLACE", Required = true, Description = "A tablespace, or a folder that every silo sees" };
        var verify =
            new Option<bool>("--verify-all") { Description = "Also read what earlier backups left there, and replace what is damaged" };
        var command = new Command(
            "backup", "Copy all databases of a running server as of one moment. What the place already has is not copied again.")
        {
            to, ServeCommand.PgPort.Option, host, user, database, verify,
        };
        command.SetAction(async (arguments, stopping) =>
        {
            var login = new NpgsqlConnectionStringBuilder
            {
                Host = arguments.GetValue(host),
                Port = ServeCommand.ReadOptions(arguments, Flag.LoadConfiguration()).PgPort,
                Username = arguments.GetValue(user),
                Database = arguments.GetValue(database),
                CommandTimeout = 0,
                Pooling = false,
            };
            try
            {
                await using var connection = new NpgsqlConnection(login.ConnectionString);
                await connection.OpenAsync(stopping);
                await RunAsync(connection, arguments.GetRequiredValue(to), arguments.GetValue(verify), stopping);
            }
            catch (Exception fault) when (fault is NpgsqlException or System.Net.Sockets.SocketException)
            {
                throw new StartupException($"the backup failed: {(fault as PostgresException)?.MessageText ?? fault.Message}", fault);
            }
        });
        return command;
    }

    private static async Task RunAsync(NpgsqlConnection connection, string place, bool verifiesAll, CancellationToken stopping)
    {
        // The rows of a cursor come one by one, where those of a query would wait in the server's buffer.
        await using var transaction = await connection.BeginTransactionAsync(stopping);
        await using var start = new NpgsqlCommand(
            "DECLARE steps NO SCROLL CURSOR FOR SELECT * FROM granary.backup("
                + "CASE WHEN EXISTS (SELECT FROM pg_tablespace WHERE spcname = $1) THEN $1 ELSE $2 END, $3)",
            connection)
        {
            Parameters = { new() { Value = place }, new() { Value = Path.GetFullPath(place) }, new() { Value = verifiesAll } },
        };
        await start.ExecuteNonQueryAsync(stopping);
        await using var next = new NpgsqlCommand("FETCH 1 FROM steps", connection);
        var summary = "";
        await ProgressBar.ShowAsync("Backing up", async report =>
        {
            while (summary == "")
            {
                await using var step = await next.ExecuteReaderAsync(stopping);
                await step.ReadAsync(stopping);
                report(step.GetInt64(0), step.GetInt64(1));
                summary = await step.IsDBNullAsync(3, stopping)
                    ? ""
                    : $"Backed up {step.GetInt64(0):N0} rows as {step.GetString(3)}; {step.GetInt64(2):N0} bytes were copied and verified.";
            }
        });
        Console.WriteLine(summary);
    }
}
