using System.Text;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Security;

[Collection(nameof(SecuredServer))]
public sealed class LoginTests(SecuredServer server)
{
    private const string Who = "SELECT current_user || ' ' || host(client_addr) || ' ' || ssl "
        + "FROM pg_stat_activity JOIN pg_stat_ssl USING (pid) WHERE pid = pg_backend_pid()";

    /// <summary>The last part of the source address, the user, the password, whether with TLS, and the SQLSTATE of a refusal.</summary>
    public static TheoryData<int, string, string, bool, string?> Logins => new()
    {
        { 1, "ann", "", false, null },
        { 1, "ann", "", true, null },
        { 1, "nobody", "", false, "28000" },
        { 1, "staff", "", false, "28000" },
        { 2, "ann", "ann-pässword", false, null },
        { 2, "ann", "ann-pässword", true, null },
        { 2, "postgres", SecuredServer.AdminPassword, true, null },
        { 2, "ann", "wrong", true, "28P01" },
        { 2, "nobody", "wrong", false, "28P01" },
        { 2, "blank", "wrong", false, "28P01" },
        { 2, "late", "late-password", false, "28P01" },
        { 2, "old", "old-password", false, "28P01" },
        { 3, "old", "old-password", false, null },
        { 3, "old", "old-password", true, null },
        { 3, "ann", "ann-pässword", false, null },
        { 3, "old", "wrong", false, "28P01" },
        { 3, "nobody", "wrong", false, "28P01" },
        { 4, "ann", "ann-pässword", true, null },
        { 4, "old", "old-password", false, null },
        { 4, "ann", "wrong", false, "28P01" },
        { 4, "nobody", "wrong", false, "28P01" },
        { 5, "ann", "ann-pässword", false, "28000" },
        { 5, "old", "", false, null },
        { 6, "ann", "ann-pässword", true, null },
        { 6, "ann", "ann-pässword", false, "28000" },
        { 7, "ann", "ann-pässword", false, null },
        { 7, "ann", "ann-pässword", true, "28000" },
        { 11, "postgres", "", false, null },
        { 11, "ann", "", false, "28000" },
        { 12, "postgres", "", false, "28000" },
    };

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [MemberData(nameof(Logins))]
    public async Task Npgsql_logs_in_by_the_first_rule_that_matches(int host, string user, string password, bool tls, string? refusal)
    {
        using var relay = new Relay(host, server.Port);
        var answer = await AskAsync($"Host=127.0.0.1;Port={relay.Port};Username={user};Password={password};"
            + $"SSL Mode={(tls ? "VerifyFull" : "Disable")};Root Certificate={server.CertificateFile}");
        Assert.Equal(refusal ?? $"{user} 127.0.0.{host} {(tls ? "true" : "false")}", answer);
    }

    [Theory]
    [MemberData(nameof(Logins))]
    public async Task Psql_logs_in_by_the_first_rule_that_matches(int host, string user, string password, bool tls, string? refusal)
    {
        using var relay = new Relay(host, server.Port);
        var answer = await SecuredServer.RunAsync(SecuredServer.Psql(
            "-c", Who, $"host=127.0.0.1 port={relay.Port} dbname=postgres user={user} password='{password}' "
                + $"sslmode={(tls ? "verify-full" : "disable")} sslrootcert={server.CertificateFile} "
                + $"channel_binding={(tls && host == 2 ? "require" : "prefer")}"));
        Assert.Matches(
            refusal switch
            {
                null => $"^{user} 127.0.0.{host} {(tls ? "true" : "false")}$",
                "28P01" => $"FATAL:  password authentication failed for user \"{user}\"$",
                _ => "FATAL:  (role|no pg_hba.conf entry|pg_hba.conf rejects)",
            },
            answer);
    }

    [Fact]
    public async Task The_unix_socket_follows_the_local_rules()
    {
        var place = $"Host={server.Folder};Port={server.Port}";
        Assert.Equal("", await AskAsync($"{place};Username=ann;Password=ann-pässword"));
        Assert.Equal("28P01", await AskAsync($"{place};Username=blank;Password=wrong"));
        Assert.Equal("old", await SecuredServer.RunAsync(
            SecuredServer.Psql("-h", server.Folder, "-p", $"{server.Port}", "-U", "old", "-c", "SELECT current_user", "postgres")));
    }

    [Fact]
    public async Task An_unknown_user_has_a_steady_salt_of_its_own()
    {
        Assert.Equal(await SaltAsync("nobody"), await SaltAsync("nobody"));
        Assert.NotEqual(await SaltAsync("nobody"), await SaltAsync("nobody2"));
        Assert.Equal((await SaltAsync("ann")).Length, (await SaltAsync("nobody")).Length);

        async Task<string> SaltAsync(string user)
        {
            using var relay = new Relay(2, server.Port);
            using var client = await BeginAsync(relay, user);
            var reply = await client.Send('p', "SCRAM-SHA-256", 13, "n,,n=,r=nonce"u8.ToArray()).ReceiveAsync(until: 'R');
            return Encoding.ASCII.GetString(reply.Messages[0].Body).Split(",s=")[1];
        }
    }

    [Theory]
    [InlineData('Q', 13)]
    [InlineData('p', 1 << 20)]
    [InlineData('p', 13)]
    public async Task Only_a_small_and_sound_password_message_may_come_first(char type, int length)
    {
        using var relay = new Relay(2, server.Port);
        using var client = await BeginAsync(relay, "ann");
        client.SendRaw([(byte)type, 0, (byte)(length >> 16), 0, (byte)length, .. "SELECT 1\0"u8]);
        Assert.Equal("08P01", (await client.ReceiveAsync()).State);
    }

    [Theory]
    [InlineData("authentication_timeout")]
    [InlineData("granary.max_pending_logins")]
    public async Task A_silent_connection_is_closed(string limit)
    {
        using var admin = await WireClient.ConnectAsync(server.Port, "postgres");
        await admin.MustAsync($"ALTER SYSTEM SET {limit} = 1");
        try
        {
            using var relay = new Relay(2, server.Port);
            using var silent = await BeginAsync(relay, "ann");
            await (limit == "authentication_timeout" ? Task.CompletedTask : server.AdministerAsync("SELECT 1"));
            Assert.Empty(await silent.ReadAsync(1));
        }
        finally
        {
            await admin.MustAsync($"ALTER SYSTEM RESET {limit}");
        }
    }

    [Fact]
    public async Task A_statement_stops_when_its_encrypted_client_leaves()
    {
        const string Running = "SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'SELECT pg_sleep%'";
        using var psql = System.Diagnostics.Process.Start(
            SecuredServer.Psql("-c", "SELECT pg_sleep(600)", $"host=127.0.0.1 port={server.Port} user=postgres sslmode=require"))!;
        Assert.Equal(["1"], await Eventually.GetAsync(() => server.AdministerAsync(Running), rows => rows is ["1"]));
        psql.Kill();
        Assert.Equal(["0"], await Eventually.GetAsync(() => server.AdministerAsync(Running), rows => rows is ["0"]));
    }

    /// <summary>The answer to <see cref="Who"/>, or the SQLSTATE of a refusal.</summary>
    private static async Task<string> AskAsync(string connectionString)
    {
        try
        {
            await using var connection =
                new NpgsqlConnection($"{connectionString};Database=postgres;Pooling=false;GSS Encryption Mode=Disable");
            await connection.OpenAsync(Cancellation);
            await using var command = new NpgsqlCommand(Who, connection);
            return $"{await command.ExecuteScalarAsync(Cancellation)}";
        }
        catch (PostgresException refusal)
        {
            return refusal.SqlState;
        }
    }

    private static async Task<WireClient> BeginAsync(Relay relay, string user)
    {
        var client = new WireClient(relay.Port);
        await client.Send(null, WireClient.Protocol, "user", user, "database", "postgres", "").ReceiveAsync(until: 'R');
        return client;
    }
}
