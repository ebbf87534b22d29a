using System.Collections.Concurrent;
using System.Net;
using System.Text;
using Granary.Silo.Hosting;
using Granary.Tests.Support;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Granary.Tests.Silo;

/// <summary>A tracer hears all servers of its process, so nothing else runs meanwhile.</summary>
[CollectionDefinition(DisableParallelization = true)]
[Collection(typeof(TelemetryTests))]
public class TelemetryTests(SharedServer shared)
{
    [Fact]
    public async Task Metrics_are_served_and_traces_follow_a_statement_into_grains()
    {
        var (received, cancellation) = (new ConcurrentQueue<string>(), TestContext.Current.CancellationToken);
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        await using var collector = builder.Build();
        collector.Run(async context =>
        {
            using var body = new StreamReader(context.Request.Body, Encoding.Latin1);
            received.Enqueue(await body.ReadToEndAsync());
        });
        await collector.StartAsync(cancellation);
        var options = new ServerOptions { Data = Path.Combine(shared.Folder, "traced"), TraceEndpoint = new(collector.Urls.First()) };
        await using (var server = await GranaryServer.StartAsync(options, cancellation))
        {
            using var client = await WireClient.ConnectAsync(server.PgPort, "postgres");
            await client.MustAsync("CREATE TABLE t (word text)");
            await client.MustAsync("SELECT count(*) FROM t WHERE word = 'private'");
            await client.QueryAsync("SELECT 1 / 0");
            using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
            var metrics = await http.GetStringAsync(new Uri($"http://127.0.0.1:{server.HttpPort}/metrics"), cancellation);
            Assert.Matches(@"\ngranary_statement_duration_seconds_count\S* [1-9]", metrics);
            Assert.Matches(@"\ngranary_errors_total\S*sqlstate=""22012""\S* 1", metrics);
            Assert.Matches(@"\ngranary_commits_total\S* [1-9]", metrics);
        }

        var traces = string.Concat(received);
        Assert.Contains("SELECT count(*) FROM t WHERE word = $1", traces, StringComparison.Ordinal);
        Assert.Contains("IShardGrain", traces, StringComparison.Ordinal);
        Assert.DoesNotContain("private", traces, StringComparison.Ordinal);
    }
}
