using System.Net;
using System.Text;
using System.Text.Json;
using Granary.Tests.Support;

namespace Granary.Tests.Gateway;

public sealed class RestTests(SharedServer server) : IDisposable
{
    private readonly HttpClient _http = new(new HttpClientHandler { UseProxy = false });

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose() => _http.Dispose();

    [Theory]
    [InlineData("SELECT $1 + 1 AS v", "[1]", "integer", "2")]
    [InlineData("SELECT $1::numeric(30, 2) AS v", "[12345678901234567890.5]", "numeric(30,2)", "12345678901234567890.50")]
    [InlineData("SELECT $1::text[] AS v", """[["x y", null]]""", "text[]", "\"{\\\"x y\\\",NULL}\"")]
    [InlineData("SELECT $1::bool AS v", "[null]", "boolean", "null")]
    [InlineData("SELECT 'NaN'::float AS v", "[]", "double precision", "\"NaN\"")]
    [InlineData("SELECT 1; SELECT true AS v", "null", "boolean", "true")]
    public async Task A_result_has_its_columns_rows_and_tag(string sql, string parameters, string type, string value)
    {
        using var response = await PostAsync($$"""{"sql": "{{sql}}", "params": {{parameters}} }""");
        Assert.Equal(
            $$"""{"columns":[{"name":"v","type":"{{type}}"}],"rows":[[{{value}}]],"tag":"SELECT 1"}""",
            await response.Content.ReadAsStringAsync(Cancellation));
    }

    [Theory]
    [InlineData("""{"sql": "SELEKT"}""", 400, "42601")]
    [InlineData("""{"sql": "SELECT 1 / (3000 - n) FROM generate_series(1, 3000) n"}""", 400, "22012")]
    [InlineData("""{"sql": "SELECT 1", "database": "nowhere"}""", 404, "3D000")]
    [InlineData("""{"sql": "SELECT $1::int", "params": [1, 2]}""", 400, "08P01")]
    [InlineData("""{"sql": "BEGIN"}""", 400, "25001")]
    [InlineData("""{"sql": "COPY (SELECT 1) TO STDOUT"}""", 400, "0A000")]
    [InlineData("""{"query": "SELECT 1"}""", 400, "08P01")]
    [InlineData("SELECT 1", 400, "08P01")]
    public async Task An_error_is_a_problem_with_its_sqlstate(string request, int status, string state)
    {
        using var response = await PostAsync(request);
        using var problem = JsonDocument.Parse(await response.Content.ReadAsStringAsync(Cancellation));
        Assert.Equal(
            (status, "application/problem+json", state),
            ((int)response.StatusCode, response.Content.Headers.ContentType?.MediaType, $"{problem.RootElement.GetProperty("sqlstate")}"));
    }

    [Fact]
    public Task A_failure_after_rows_were_sent_breaks_the_response_off() => Assert.ThrowsAsync<HttpRequestException>(
        () => PostAsync("""{"sql": "SELECT repeat('x', 100), 1 / (50000 - n) FROM generate_series(1, 50000) n"}"""));

    [Theory]
    [InlineData("Host", "example.test")]
    [InlineData("Origin", "http://example.test")]
    [InlineData("Origin", "null")]
    public async Task A_foreign_page_is_refused(string header, string value)
    {
        _http.DefaultRequestHeaders.Add(header, value);
        using var response = await PostAsync("""{"sql": "SELECT 1"}""");
        Assert.Equal(HttpStatusCode.Forbidden, response.StatusCode);
    }

    [Theory]
    [InlineData("health/live", "live")]
    [InlineData("health/ready", "ready")]
    [InlineData("dashboard", "Orleans")]
    public async Task The_other_routes_answer(string path, string word) =>
        Assert.Contains(word, await _http.GetStringAsync(await AddressAsync(path), Cancellation), StringComparison.Ordinal);

    private async Task<Uri> AddressAsync(string path) => new($"http://127.0.0.1:{(await server.GetAsync()).HttpPort}/{path}");

    private async Task<HttpResponseMessage> PostAsync(string body) =>
        await _http.PostAsync(await AddressAsync("v1/sql"), new StringContent(body, Encoding.UTF8, "application/json"), Cancellation);
}
