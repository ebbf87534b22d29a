using System.Text;
using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

public class ProtocolTests(SharedServer server)
{
    private const short None = 0;

    [Fact]
    public async Task Start_up_refuses_encryption_negotiates_the_version_and_takes_options()
    {
        using var client = new WireClient((await server.GetAsync()).PgPort);
        Assert.Equal("N"u8.ToArray(), await client.Send(null, 80877104).ReadAsync(1));
        Assert.Equal("N"u8.ToArray(), await client.Send(null, 80877103).ReadAsync(1));
        client.Send(null, WireClient.Protocol + 2, "user", "postgres", "options", @"-c app.x=a\ b --lock-timeout=5s", "");
        var reply = await client.ReceiveAsync();
        Assert.Matches("^vRS+KZ$", reply.Types);
        Assert.Contains(["server_version", "15.0"], reply.Of('S').Select(status => status.Strings));
        Assert.Equal(["a b|5s"], await client.MustAsync("RESET ALL; SELECT current_setting('app.x'), current_setting('lock_timeout')"));
    }

    [Theory]
    [InlineData("user", "nobody", "28000")]
    [InlineData("database", "nowhere", "3D000")]
    [InlineData("TimeZone", "Atlantis", "22023")]
    [InlineData("options", "-x", "42601")]
    public async Task A_bad_start_up_is_fatal(string name, string value, string state)
    {
        using var client = new WireClient((await server.GetAsync()).PgPort);
        var reply = await client.Send(null, WireClient.Protocol, "user", "postgres", name, value, "").ReceiveAsync();
        Assert.Equal(("FATAL", state), (reply.Error?.Field('S'), reply.State));
    }

    [Theory]
    [InlineData(new byte[] { (byte)'?', 0, 0, 0, 4 })]
    [InlineData(new byte[] { (byte)'Q', 0, 0, 0, 3 })]
    [InlineData(new byte[] { (byte)'S', 0x10, 0, 0, 0 })]
    public async Task A_message_that_cannot_be_framed_ends_the_connection(byte[] message)
    {
        using var client = await server.ConnectAsync();
        var reply = await client.SendRaw(message).ReceiveAsync();
        Assert.Equal(("E", "08P01"), (reply.Types, reply.State));
    }

    [Fact]
    public async Task Bad_text_is_an_error_and_the_connection_goes_on()
    {
        using var client = await server.ConnectAsync();
        Assert.Equal("22021", (await client.Send('Q', "SELECT '"u8.ToArray(), '\xE9', "'").ReceiveAsync()).State);
        Assert.Equal("08P01", (await client.Send('Q', 'x').ReceiveAsync()).State);
        Assert.Equal("54001", (await client.QueryAsync("SELECT " + new string('(', 200_000))).State);
        Assert.Equal("13", (await client.QueryAsync("SELECT '😀', nope")).Error?.Field('P'));
        Assert.Equal("IZ", (await client.QueryAsync("; -- nothing")).Types);
    }

    [Fact]
    public async Task Changed_settings_are_reported_and_text_follows_the_encoding()
    {
        using var client = await server.ConnectAsync();
        Assert.Equal(["client_encoding", "LATIN1"], (await client.QueryAsync("SET NAMES 'latin1'")).Of('S').Single().Strings);
        var reply = await client.Send('Q', Encoding.Latin1.GetBytes("SELECT 'é' || octet_length('é')\0")).ReceiveAsync();
        Assert.Equal([0xE9, (byte)'2'], reply.Of('D').Single().Body[^2..]);
        Assert.Equal("22P05", (await client.QueryAsync("SELECT chr(8364)")).State);
    }

    [Fact]
    public async Task A_portal_gives_its_rows_a_few_at_a_time_until_its_transaction_ends()
    {
        using var client = await server.ConnectAsync();
        client.Send('P', "s", "SELECT generate_series(1, $1::int)", None).Send('D', 'S', "s");
        client.Send('B', "p", "s", None, (short)1, 1, '3', None).Send('E', "p", 2).Send('H');
        Assert.Equal("1tT2DDs", (await client.ReceiveAsync(until: 's')).Types);
        var rest = await client.Send('E', "p", 2).Send('S').ReceiveAsync();
        Assert.Equal(["3", "SELECT 1"], [.. rest.Rows, .. rest.Tags]);
        Assert.Equal("34000", (await client.Send('E', "p", 0).Send('S').ReceiveAsync()).State);
    }

    [Fact]
    public async Task An_error_undoes_its_pipeline_and_skips_to_the_next_sync()
    {
        using var client = await server.ConnectAsync();
        foreach (var sql in new[] { "SET app.x = 'lost'", "SELECT 1 / (random() * 0)::int", "SELECT 2" })
        {
            client.Send('P', "", sql, None).Send('B', "", "", None, None, None).Send('E', "", 0);
        }

        Assert.Equal("12C12EZ", (await client.Send('S').ReceiveAsync()).Types);
        Assert.Equal([""], await client.MustAsync("SHOW app.x"));
    }

    [Fact]
    public async Task Parameters_must_match_the_statement()
    {
        using var client = await server.ConnectAsync();
        await client.Send('P', "", "SELECT $1 + 1", None).Send('S').ReceiveAsync();
        Assert.Equal("08P01", (await client.Send('B', "", "", None, None, None).Send('S').ReceiveAsync()).State);
        Assert.Equal("08P01", (await client.Send('B', "", "", None, (short)1, 99, 'x').Send('S').ReceiveAsync()).State);
        Assert.Equal("22P02", (await client.Send('B', "", "", None, (short)1, 1, 'x', None).Send('S').ReceiveAsync()).State);
        Assert.Equal("42601", (await client.Send('P', "", "SELECT 1; SELECT 2", None).Send('S').ReceiveAsync()).State);
    }
}
