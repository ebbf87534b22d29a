using System.IO.Compression;
using System.IO.Pipelines;
using System.Net;
using System.Net.Http.Json;
using System.Text;
using System.Text.Json;
using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

public sealed class RestFileTests(SharedServer server) : IAsyncLifetime, IDisposable
{
    private const string Clean = "id,name,day,price\n1,Zoë,2024-03-04,1234.5\n2,\"a, b\",2024-03-25,-0.25\n";

    private readonly HttpClient _http = new(new HttpClientHandler { UseProxy = false });
    private readonly string _table = $"t{Guid.NewGuid():N}";

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        _http.BaseAddress = new Uri($"http://127.0.0.1:{(await server.GetAsync()).HttpPort}");
        await QueryAsync($"CREATE TABLE {_table} (id serial, name text, day date, price float8)");
    }

    public async ValueTask DisposeAsync() => await QueryAsync($"DROP TABLE {_table}");

    public void Dispose() => _http.Dispose();

    [Theory]
    [InlineData("utf-8", "\uFEFF" + Clean)]
    [InlineData("utf-16", "\uFEFF" + Clean)]
    [InlineData("utf-16BE", Clean)]
    [InlineData("latin1", "Report;;;\r\n\r\nPrice;ID;Name;Day\r\n1.234,5;1;Zoë;04.03.2024\r\n;;;\r\n-0,25;2;a, b;25.03.2024")]
    [InlineData("utf-8", "name\tday\tprice\rZoë\t3/4/2024\t1,234.50\ra, b\t3/25/2024\t-.25\r")]
    [InlineData("utf-8", "1,Zoë,4 March 2024,1234.5\n2,\"a, b\",25-Mar-2024,-0.25\n")]
    [InlineData("utf-8", """
        {"name": "Zo\u00eb", "day": "04/03/2024", "price": 1234.5}
        {"id": 2.0, "name": "a, b", "day": "25/03/2024", "price": -0.25}
        """)]
    public async Task A_file_as_people_save_it_gives_the_clean_rows(string encoding, string text)
    {
        Assert.Contains("COPY 2", await LoadAsync(Encoding.GetEncoding(encoding).GetBytes(text)), StringComparison.Ordinal);
        Assert.Equal(Clean, await QueryAsync($"TABLE {_table} ORDER BY id"));
    }

    [Theory]
    [InlineData("day\n03/04/2024\n", "DATE_ORDER")]
    [InlineData("day\n13/04/2024\n04/13/2024\n", "line 3")]
    [InlineData("id;price\n1;1.234\n", "DECIMAL")]
    [InlineData("id;price\n1;1,5\n2;2.5\n", "DECIMAL")]
    [InlineData("id,name\n1,Ïðèâåò\n", "ENCODING")]
    [InlineData("id,colour\n1,red\n", "42703")]
    [InlineData("id,name\n1,a\n2,a,b\n", "extra data")]
    [InlineData("id,name\n1,a\n2,\"a\n", "unterminated")]
    [InlineData("PAR1\0 and no more", "not Parquet")]
    public async Task A_doubtful_file_names_the_cause_and_loads_nothing(string text, string cause)
    {
        Assert.Contains(cause, await LoadAsync(Encoding.Latin1.GetBytes(text)), StringComparison.Ordinal);
        Assert.Equal("id\n", await QueryAsync($"SELECT id FROM {_table}"));
    }

    [Fact]
    public async Task An_option_settles_a_doubt()
    {
        await LoadAsync("day;price;other\n03/04/24;1.234;x\n"u8.ToArray(), "?date_order=dmy&decimal=,&columns=day,price");
        Assert.Equal("id,name,day,price\n1,,2024-04-03,1234\n", await QueryAsync($"TABLE {_table}"));
    }

    [Fact]
    public async Task Compressed_input_must_be_whole_and_within_the_limit()
    {
        var text = Encoding.UTF8.GetBytes(Clean + new string('\n', 2000));
        using var gzipped = new MemoryStream();
        using (var gzip = new GZipStream(gzipped, CompressionLevel.Fastest))
        {
            gzip.Write(text);
        }

        using var zstd = new ZstdSharp.Compressor();
        foreach (var file in new[] { gzipped.ToArray(), zstd.Wrap(text).ToArray() })
        {
            Assert.Contains("COPY 2", await LoadAsync(file), StringComparison.Ordinal);
            Assert.Contains("cut short", await LoadAsync(file[..^5]), StringComparison.Ordinal);
            var path = Path.Combine(server.Folder, _table);
            await File.WriteAllBytesAsync(path, file, Cancellation);
            var answer = await QueryAsync($"SET granary.max_decompressed_size = 1; COPY {_table} FROM '{path}' (FORMAT auto)");
            Assert.Contains("54000", answer, StringComparison.Ordinal);
        }
    }

    [Theory]
    [InlineData("parquet")]
    [InlineData("ndjson")]
    public async Task What_is_written_reads_back_the_same(string format)
    {
        var path = Path.Combine(server.Folder, _table);
        Assert.Equal("same\n2\n", await QueryAsync($$"""
            CREATE TEMP TABLE a (i int8, n numeric(9, 2), m numeric, t timestamptz, d date, b bytea, l int[], j jsonb, s text, o bool);
            CREATE TEMP TABLE b (LIKE a);
            INSERT INTO a DEFAULT VALUES;
            INSERT INTO a VALUES (9007199254740993, -1.5, 1e40, '1969-01-02 03:04:05.678901+02', '1900-01-01', '\x00ff', '{1,NULL}',
                '{"k": "\n"}', E'é\\\n', true);
            COPY a TO '{{path}}' (FORMAT {{format}});
            COPY b FROM '{{path}}' (FORMAT {{format}});
            SELECT count(*) AS same FROM (TABLE a INTERSECT TABLE b) both_have
            """));
    }

    [Fact]
    public async Task A_load_shows_its_progress_and_ends_when_its_caller_leaves()
    {
        var body = new Pipe();
        var progress = $"SELECT bytes_processed > 0 AS p FROM pg_stat_progress_copy WHERE relid = '{_table}'::regclass";
        using var leaving = new CancellationTokenSource();
        using var content = new StreamContent(body.Reader.AsStream());
        var load = _http.PostAsync($"v1/tables/{_table}/rows", content, leaving.Token);
        await body.Writer.WriteAsync(Encoding.UTF8.GetBytes(Clean + new string('\n', 50_000)), Cancellation);
        await AwaitAsync(progress, "p\nt\n");
        await leaving.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => load);
        await AwaitAsync(progress, "p\n");
        Assert.Equal("id\n", await QueryAsync($"SELECT id FROM {_table}"));
    }

    [Theory]
    [InlineData("text/csv", "", "t,n\n'=1+1,-9007199254740993\n")]
    [InlineData("text/csv", "?spreadsheet=false", "t,n\n=1+1,-9007199254740993\n")]
    [InlineData("text/csv;q=0.5, application/x-ndjson", "", "{\"t\":\"=1+1\",\"n\":-9007199254740993}\n")]
    [InlineData("application/x-ndjson", "?numbers=text", "{\"t\":\"=1+1\",\"n\":\"-9007199254740993\"}\n")]
    public async Task A_result_follows_Accept(string accept, string query, string expected) =>
        Assert.Equal(expected, await PostAsync(new { sql = "SELECT '=1+1' AS t, -9007199254740993 AS n" }, accept, query));

    [Fact]
    public async Task A_list_of_statements_is_one_transaction()
    {
        object[] Steps(string divisor) =>
        [
            new { sql = $"INSERT INTO {_table} (name) VALUES ($1)", @params = new[] { divisor } },
            new { sql = $"SELECT count(*) / $1 FROM {_table}", @params = new[] { divisor } },
        ];
        Assert.Contains("22012", await PostAsync(new { statements = Steps("0") }), StringComparison.Ordinal);
        using var answer = JsonDocument.Parse(await PostAsync(new { statements = Steps("1") }));
        Assert.Equal("[[1]]", answer.RootElement.GetProperty("results")[1].GetProperty("rows").GetRawText());
    }

    [Fact]
    public async Task The_routes_are_described_and_a_missing_table_is_not_found()
    {
        using var described = JsonDocument.Parse(await _http.GetStringAsync("openapi/v1.json", Cancellation));
        Assert.True(described.RootElement.GetProperty("paths").TryGetProperty("/v1/tables/{table}/rows", out _));
        using var response = await _http.PostAsync("v1/tables/no such/rows", null, Cancellation);
        Assert.Equal(HttpStatusCode.NotFound, response.StatusCode);
    }

    private async Task AwaitAsync(string sql, string expected)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(30));
        while (await QueryAsync(sql) != expected)
        {
            await Task.Delay(20, patience.Token);
        }
    }

    private Task<string> QueryAsync(string sql) => PostAsync(new { sql }, "text/csv");

    private async Task<string> PostAsync(object body, string accept = "*/*", string query = "")
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, $"v1/sql{query}") { Content = JsonContent.Create(body) };
        request.Headers.Add("Accept", accept);
        using var response = await _http.SendAsync(request, Cancellation);
        return await response.Content.ReadAsStringAsync(Cancellation);
    }

    private async Task<string> LoadAsync(byte[] file, string query = "")
    {
        using var content = new ByteArrayContent(file);
        using var response = await _http.PostAsync($"v1/tables/{_table}/rows{query}", content, Cancellation);
        return await response.Content.ReadAsStringAsync(Cancellation);
    }
}
