using System.Text;
using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

public sealed class CopyTests(SharedServer server) : IAsyncLifetime
{
    private TestDatabase _database = null!;
    private WireClient _client = null!;

    public async ValueTask InitializeAsync()
    {
        _database = await server.CreateDatabaseAsync();
        _client = await _database.ConnectAsync();
        await _client.MustAsync("CREATE TABLE t (id int NOT NULL, code varchar(3), note text)");
    }

    public async ValueTask DisposeAsync()
    {
        _client.Dispose();
        await _database.DisposeAsync();
    }

    [Theory]
    [InlineData("csv", "1,a,b\nx,a,b\n", "22P02", "COPY t, line 2, column id: \"x\"")]
    [InlineData("csv", "1,a,\"b\nc\"\n2,a\n", "22P04", "COPY t, line 3: \"2,a\"")]
    [InlineData("csv", "1,a,b,c\n", "22P04", "COPY t, line 1: \"1,a,b,c\"")]
    [InlineData("csv", "1,a,b\n2,long,b\n", "22001", "COPY t, line 2, column code: \"long\"")]
    [InlineData("csv", "1,a,b\n,a,b\nx,a,b\n", "23502", "COPY t, line 2: \",a,b\"")]
    [InlineData("csv", "1,a,b\n2,a,\"open", "22P04", "COPY t, line 2: \"2,a,\"open\"")]
    [InlineData("csv", "1,a,b\n2,a,b\r\n", "22P04", "COPY t, line 2: \"2,a,b\"")]
    [InlineData("csv", "1,a,b\n\n", "22P04", "COPY t, line 2: \"\"")]
    [InlineData("csv", "1,a,b\n2,a,caf\u00e9\n", "22021", "COPY t, line 2, column note")]
    [InlineData("csv", "\u00ff\u00fe1\0", "22021", "COPY t, line 1")]
    [InlineData("csv, HEADER match", "id,note,code\n", "22P04", "COPY t, line 1: \"id,note,code\"")]
    [InlineData("csv, HEADER", "id,code,note\n1.5,a,b\n", "22P02", "COPY t, line 2, column id: \"1.5\"")]
    [InlineData("text", "1\ta\t\\0\n", "22021", "COPY t, line 1, column note")]
    [InlineData("text", "1\ta\tb\\.c\n", "22P04", "COPY t, line 1")]
    [InlineData("binary", "1\ta\tb\n", "22P04", null)]
    public async Task A_bad_line_is_named_and_nothing_is_loaded(string format, string latin1, string state, string? context)
    {
        var reply = await _client.QueryAsync($"COPY t FROM STDIN (FORMAT {format})", Encoding.Latin1.GetBytes(latin1));
        Assert.Equal((state, context), (reply.State, reply.Error?.Field('W')));
        Assert.Equal(["0"], await _client.MustAsync("SELECT count(*) FROM t"));
    }

    [Theory]
    [InlineData("", "\u00ef\u00bb\u00bf1,a,caf\u00c3\u00a9\r\n2,b,\"x\"\r\n")]
    [InlineData("", "1,a,caf\u00c3\u00a9\r2,b,x")]
    [InlineData("", "1,a,caf\u00c3\u00a9\n2,b,x\n\\.\nignored")]
    [InlineData(", ENCODING 'windows-1252'", "1,a,caf\u00e9\n2,b,x\n")]
    public async Task Marks_line_ends_and_encodings_do_not_change_the_rows(string options, string latin1)
    {
        await _client.QueryAsync($"COPY t FROM STDIN (FORMAT csv{options})", Encoding.Latin1.GetBytes(latin1));
        Assert.Equal(["1|a|café", "2|b|x"], await _client.MustAsync("SELECT * FROM t ORDER BY id"));
    }

    [Theory]
    [InlineData("text")]
    [InlineData("csv")]
    [InlineData("csv, ESCAPE '\\'")]
    [InlineData("binary")]
    public async Task Awkward_rows_survive_being_cut_into_chunks(string format)
    {
        const string Rows = """
            SELECT n, nullif(n % 7, 0)::text,
                repeat(substr(E'\\"\n,\t\r\\.é\n"', 1 + n % 11), CASE n WHEN 9000 THEN 400000 ELSE n % 40 END)
            FROM generate_series(1, 30000) n ORDER BY n
            """;
        var data = (await _client.QueryAsync($"COPY ({Rows}) TO STDOUT (FORMAT {format})")).CopyData;
        Assert.Equal(["COPY 30000"], (await _client.QueryAsync($"COPY t FROM STDIN (FORMAT {format})", data)).Tags);
        Assert.Equal(await _client.MustAsync(Rows), await _client.MustAsync("SELECT * FROM t ORDER BY id"));
    }

    [Fact]
    public async Task Lines_are_counted_across_chunks()
    {
        var data = string.Concat(Enumerable.Range(1, 300_000).Select(line => $"{(line == 299_999 ? "?" : line)},{line % 100},n\r\n"));
        var reply = await _client.QueryAsync("COPY t FROM STDIN (FORMAT csv)", Encoding.UTF8.GetBytes(data));
        Assert.Equal("COPY t, line 299999, column id: \"?\"", reply.Error?.Field('W'));
    }

    [Fact]
    public async Task A_client_can_give_up()
    {
        await _client.Send('Q', "COPY t FROM STDIN").ReceiveAsync(until: 'G');
        var reply = await _client.Send('d', "1\ta\tb\n"u8.ToArray()).Send('f', "disk on fire").ReceiveAsync();
        Assert.Equal("COPY from stdin failed: disk on fire", reply.Error?.Field('M'));
        Assert.Empty(await _client.MustAsync("SELECT * FROM t"));
    }

    [Fact]
    public async Task A_server_file_is_written_and_read_back()
    {
        var file = Path.Combine(server.Folder, $"{_database.Name}.csv");
        await _client.MustAsync($"COPY (SELECT 1, 'a', 'b,c') TO '{file}' (FORMAT csv); COPY t FROM '{file}' (FORMAT csv)");
        Assert.Equal(["1|a|b,c"], await _client.MustAsync("SELECT * FROM t"));
    }
}
