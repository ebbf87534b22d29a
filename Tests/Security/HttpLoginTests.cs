using System.Net.Http.Json;
using System.Security.Cryptography.X509Certificates;
using System.Text;

namespace Granary.Tests.Security;

[Collection(nameof(SecuredServer))]
public sealed class HttpLoginTests(SecuredServer server)
{
    private const string Ann = "ann:ann-pässword";

    [Theory]
    [InlineData(1, "http", "v1/sql", null, null, 200)]
    [InlineData(1, "https", "v1/sql", null, null, 200)]
    [InlineData(2, "http", "v1/sql", null, null, 401)]
    [InlineData(2, "http", "v1/sql", Ann, null, 200)]
    [InlineData(2, "http", "v1/sql", "ann:wrong", null, 401)]
    [InlineData(2, "http", "v1/sql", "nobody:wrong", null, 401)]
    [InlineData(2, "http", "v1/sql", "no colon", null, 401)]
    [InlineData(2, "http", "v1/sql", "late:late-password", null, 401)]
    [InlineData(3, "http", "v1/sql", "old:old-password", null, 200)]
    [InlineData(5, "http", "v1/sql", Ann, null, 403)]
    [InlineData(5, "http", "v1/sql", "ann:wrong", null, 403)]
    [InlineData(6, "http", "v1/sql", Ann, null, 403)]
    [InlineData(6, "https", "v1/sql", Ann, null, 200)]
    [InlineData(7, "https", "v1/sql", Ann, null, 403)]
    [InlineData(1, "http", "v1/sql", null, "Host: example.test", 403)]
    [InlineData(1, "http", "v1/sql", "postgres:guess", "Host: example.test", 403)]
    [InlineData(2, "http", "v1/sql", Ann, "Host: example.test", 200)]
    [InlineData(2, "http", "v1/sql", Ann, "Origin: http://example.test", 403)]
    [InlineData(1, "http", "dashboard/", null, "Host: example.test", 403)]
    [InlineData(2, "http", "dashboard/", null, null, 401)]
    [InlineData(2, "http", "dashboard/", Ann, null, 403)]
    [InlineData(2, "https", "dashboard/", "watcher:watcher-password", null, 200)]
    [InlineData(12, "http", "health/ready", null, null, 200)]
    public async Task A_request_follows_the_rules(int host, string scheme, string path, string? credentials, string? header, int status)
    {
        var cancellation = TestContext.Current.CancellationToken;
        using var relay = new Relay(host, server.HttpPort);
        using var known = X509CertificateLoader.LoadCertificateFromFile(server.CertificateFile);
        using var http = new HttpClient(new HttpClientHandler
        {
            UseProxy = false,
            ServerCertificateCustomValidationCallback = (_, shown, _, _) => known.Equals(shown),
        });
        http.DefaultRequestHeaders.Authorization =
            credentials is null ? null : new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(credentials)));
        if (header?.Split(": ") is [var name, var value])
        {
            http.DefaultRequestHeaders.Add(name, value);
        }

        var address = new Uri($"{scheme}://127.0.0.1:{relay.Port}/{path}");
        using var response = await (path == "v1/sql"
            ? http.PostAsJsonAsync(address, new { sql = "SELECT current_user" }, cancellation)
            : http.GetAsync(address, cancellation));
        Assert.Equal((status, status == 401), ((int)response.StatusCode, response.Headers.WwwAuthenticate.Count > 0));
        if (status == 200 && path == "v1/sql")
        {
            var user = credentials?.Split(':')[0] ?? "postgres";
            Assert.Contains($"[[\"{user}\"]]", await response.Content.ReadAsStringAsync(cancellation), StringComparison.Ordinal);
        }
    }
}
