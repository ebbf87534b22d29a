using System.IO.Compression;
using System.Text;
using Granary.Tests.Support;

namespace Granary.Tests.Fuzzing;

public sealed class WireFuzzTests(FuzzedServer server) : IClassFixture<FuzzedServer>
{
    private const string Table = """
        CREATE TABLE t (
            id int, name text, price numeric(8, 2), at timestamptz, day date, ratio float8, ok bool, tags int[], doc jsonb, raw bytea);
        INSERT INTO t VALUES
            (1, E'a,"b"\né', 12.5, '2024-01-02 03:04:05.6+00', '2024-12-31', 1e-3, true, '{1,NULL}', '{"a": [1]}', '\x00ff'),
            (2, '', -0.01, NULL, '1999-01-13', 1234.5, false, '{}', 'null', '');
        """;

    private static readonly (char, object[]) BareBind = ('B', ["", "", (short)0, (short)0, (short)0]);

    private static readonly (char Type, object[] Fields)[][] Requests =
    [
        [('Q', ["SELECT * FROM t; SELECT 1"])],
        [('Q', ["BEGIN"])],
        [('Q', ["COPY t (id) FROM STDIN"]), ('d', ["3\n"u8.ToArray()]), ('H', []), ('c', [])],
        [('P', ["", "COPY t (id) FROM STDIN", (short)0]), BareBind, ('E', ["", 0]), ('f', ["no"]), ('S', [])],
        [
            ('P', ["s", "SELECT $1, $2::text, * FROM t", (short)1, 23]),
            ('D', ['S', "s"]),
            ('B', ["p", "s", (short)2, (short)1, (short)0, (short)2, 4, 7, 2, "é"u8.ToArray(), (short)1, (short)1]),
            ('D', ['P', "p"]), ('E', ["p", 1]), ('E', ["p", 0]), ('C', ['P', "p"]), ('C', ['S', "s"]), ('S', []),
        ],
        [
            ('P', ["", "SELECT id, name, $1 FROM t", (short)1, 1007]),
            ('B', ["", "", (short)1, (short)1, (short)1, 28, 1, 0, 23, 1, 1, 4, 9, (short)3, (short)0, (short)1, (short)0]),
            ('D', ['P', ""]), ('E', ["", 0]), ('S', []),
        ],
        [('P', ["", "", (short)0]), BareBind, ('E', ["", 0]), ('F', [1, (short)0, (short)0, (short)0])],
    ];

    [Fact]
    public async Task Any_messages_get_answers_or_end_only_their_connection()
    {
        var database = await server.CreateDatabaseAsync();
        using var bystander = await server.ConnectAsync(database);
        await bystander.MustAsync(Table);
        await Fuzz.RunAsync(300, async fuzz =>
        {
            var random = fuzz.Random;
            var messages = Enumerable.Range(0, 3).SelectMany(_ => random.Pick(Requests))
                .Select(message => (Type: (char?)message.Type, Body: WireClient.Encode(message.Fields))).ToList();
            messages.Insert(0, (null, WireClient.Encode(
                [WireClient.Protocol, "user", FuzzedServer.User, "database", database.Name,
                 "options", "-c TimeZone=UTC --work-mem=64", ""])));
            for (var changes = random.Next(1, 4); changes > 0; changes--)
            {
                var at = random.Next(messages.Count);
                messages[at] = random.Next(4) == 0 ? random.Pick(messages) : (messages[at].Type, random.Mutate(messages[at].Body));
            }

            byte[] bytes = [.. messages.SelectMany(message => WireClient.Frame(message.Type, message.Body))];
            bytes = random.Next(5) == 0 ? random.Mutate(bytes) : bytes;
            fuzz.Trying(Convert.ToHexString(bytes));
            using var client = new WireClient(server.Port);
            fuzz.Check(await client.SendRaw(bytes).FinishAsync());
        });
        Assert.Equal(["1"], await bystander.MustAsync("SELECT 1"));
    }

    [Theory]
    [InlineData("text", "text")]
    [InlineData("csv, HEADER", "csv, HEADER match")]
    [InlineData("binary", "binary")]
    [InlineData("ndjson", "ndjson")]
    [InlineData("parquet", "parquet")]
    [InlineData("csv, HEADER, DELIMITER ';'", "auto")]
    public async Task Any_copy_data_is_loaded_or_refused(string written, string read)
    {
        var database = await server.CreateDatabaseAsync();
        using var client = await server.ConnectAsync(database);
        await client.MustAsync(Table);
        var good = (await client.QueryAsync($"COPY t TO STDOUT (FORMAT {written})")).CopyData;
        var load = $"BEGIN; COPY t FROM STDIN (FORMAT {read}); SELECT t::text FROM t";
        Assert.Equal(4, (await client.QueryAsync(load, good)).Rows.Length);
        await Fuzz.RunAsync(250, async fuzz =>
        {
            var random = fuzz.Random;
            var data = random.Next(4) switch
            {
                0 when read == "auto" => random.Mutate(Gzip(good)),
                < 3 when read is not ("binary" or "parquet") => Encoding.UTF8.GetBytes(random.Mutate(Encoding.UTF8.GetString(good))),
                _ => random.Mutate(good),
            };
            await client.MustAsync("ROLLBACK");
            fuzz.Trying(Convert.ToBase64String(data));
            fuzz.Check(await client.QueryAsync(load, data));
        });
    }

    private static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }
}
