using System.Net;
using System.Net.Sockets;
using System.Text;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Security;

[Collection(nameof(SecuredServer))]
public sealed class SecretTests(SecuredServer server)
{
    private const string Password = "hush-password";
    private const string Key = "aHVzaC1jbG91ZC1rZXk=";

    [Fact]
    public async Task No_log_error_plan_or_view_shows_a_password_or_a_cloud_key()
    {
        using var store = new TcpListener(IPAddress.Loopback, 0);
        store.Start();
        _ = RefuseAllAsync(store);
        var endpoint = $"http://{store.LocalEndpoint}";
        string[] texts =
        [
            $"CREATE USER hushed PASSWORD '{Password}'",
            $"CREATE USER hushed PASSWORD '{Password}'",
            $"ALTER ROLE hushed ENCRYPTED PASSWORD '{Password}' VALID UNTIL 'never'",
            $"ALTER ROLE hushed PASSWORD \"{Password}\"",
            $"ALTER ROLE hushed PASSWORD '{Password}",
            $"ALTER ROLE hushed PASWORD '{Password}'",
            $"DO $$ BEGIN ALTER ROLE missing PASSWORD '{Password}'; END $$",
            $"DO $$ BEGIN EXECUTE 'ALTER ROLE hushed PASSWORD = ''{Password}'''; END $$",
            $"EXPLAIN ALTER ROLE hushed PASSWORD '{Password}'",
            $"CREATE TABLESPACE hushed LOCATION '{server.Folder}/blobs' WITH (azure_container = 'box', oss_retry_times = 0, "
                + $"azure_connection_string = 'BlobEndpoint={endpoint}/acc;AccountName=acc;AccountKey={Key}')",
            $"CREATE TABLESPACE bucket LOCATION '{server.Folder}/s3' WITH (oss_endpoint = '{endpoint}', oss_bucket = 'box', "
                + $"oss_region = 'r', oss_retry_times = 0, oss_accessid = 'id', oss_secretkey = '{Key}', oss_sessiontoken = '{Key}')",
            "CREATE TABLE bucketed (n int) USING mars3 WITH (ttl_space = 'bucket'); INSERT INTO bucketed VALUES (1)",
            "SELECT matrixts_internal.mars3_degrade('bucketed', -1)",
            $"ALTER TABLESPACE hushed SET (oss_sessiontoken '{Key}' '{Key}')",
            $"ALTER TABLESPACE hushed SET (oss_secret = '{Key}')",
            $"CREATE TABLESPACE broken LOCATION '{server.Folder}/az' WITH (azure_container = 'c', azure_connection_string = '{Key};x')",
            "CREATE TABLE hushed (n int) USING mars3 WITH (ttl_space = 'hushed'); INSERT INTO hushed VALUES (1)",
            "SELECT matrixts_internal.mars3_degrade('hushed', -1)",
            "EXPLAIN (ANALYZE, VERBOSE) SELECT * FROM hushed",
            "SHOW CREATE TABLE hushed",
        ];
        using var admin = await WireClient.ConnectAsync(server.Port, "postgres");
        using var watcher = await WireClient.ConnectAsync(server.Port, "postgres", "watcher");
        var seen = new List<Reply>();
        foreach (var text in texts)
        {
            seen.Add(await admin.QueryAsync(text));
            seen.Add(await watcher.QueryAsync("SELECT * FROM pg_stat_activity"));
        }

        using var relay = new Relay(4, server.Port);
        await using var wrong =
            new NpgsqlConnection($"Host=127.0.0.1;Port={relay.Port};Username=ann;Password={Password};GSS Encryption Mode=Disable");
        var refusal = await Assert.ThrowsAsync<PostgresException>(() => wrong.OpenAsync(TestContext.Current.CancellationToken));

        // Only superusers read a tablespace's keys back, and only there.
        foreach (var name in await admin.MustAsync("SELECT oid::regclass FROM pg_class WHERE oid < 16384"))
        {
            seen.Add(await watcher.QueryAsync($"SELECT * FROM {name}"));
            seen.AddRange(name == "pg_tablespace" ? [] : [await admin.QueryAsync($"SELECT * FROM {name}")]);
        }

        Assert.Equal(["1"],
            await admin.MustAsync($"SELECT count(*) FROM pg_tablespace WHERE spcname = 'hushed' AND spcoptions::text LIKE '%{Key}%'"));
        string[] shown =
            [.. seen.SelectMany(reply => reply.Messages).Select(message => Encoding.UTF8.GetString(message.Body)), refusal.Message,
                .. server.Log.Split('\n')];
        Assert.Contains(shown, text => text.Contains("CREATE USER hushed PASSWORD", StringComparison.Ordinal));
        Assert.DoesNotContain(shown, text =>
            new[] { Password, Key.TrimEnd('='), SecuredServer.AdminPassword }.Any(secret =>
                text.Contains(secret, StringComparison.OrdinalIgnoreCase)));
    }

    /// <summary>Plays an object store that takes no key.</summary>
    private static async Task RefuseAllAsync(TcpListener store)
    {
        while (true)
        {
            _ = RefuseAsync(await store.AcceptSocketAsync());
        }

        static async Task RefuseAsync(Socket client)
        {
            await using var stream = new NetworkStream(client, ownsSocket: true);
            await stream.ReadAtLeastAsync(new byte[1], 1);
            await stream.WriteAsync("HTTP/1.1 403 Forbidden\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"u8.ToArray());
            await stream.CopyToAsync(Stream.Null);
        }
    }
}
