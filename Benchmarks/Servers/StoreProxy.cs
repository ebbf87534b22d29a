using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Granary.Benchmarks.Servers;

public enum Mishap
{
    None,
    Throttle,
    Hang,
    ExpireToken,
    CutBody,
    FlipBit,
}

/// <summary>Stands on loopback before an emulator of an object store. It delays requests, spoils chosen ones, and records all.</summary>
public sealed class StoreProxy : IAsyncDisposable
{
    private readonly HttpClient _client = new(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false });
    private readonly WebApplication _host;
    private readonly string _target;

    private StoreProxy(string target)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0));
        (_host, _target) = (builder.Build(), target);
        _host.Run(AnswerAsync);
    }

    public string Endpoint => _host.Urls.First();

    public TimeSpan Delay { get; set; }

    public Func<HttpRequest, Mishap> Choose { get; set; } = _ => Mishap.None;

    /// <summary>The requests that were passed on, with <see cref="Stopwatch"/> times and the bytes of their answers.</summary>
    public ConcurrentQueue<(long Start, long End, int Bytes)> Served { get; } = [];

    public static async Task<StoreProxy> StartAsync(string target)
    {
        var proxy = new StoreProxy(target);
        await proxy._host.StartAsync();
        return proxy;
    }

    /// <summary>The longest chain of requests of which each began after the one before had ended.</summary>
    public int CountRoundTrips()
    {
        var (trips, reached) = (0, 0L);
        foreach (var (start, end, _) in Served.OrderBy(request => request.End))
        {
            (trips, reached) = start >= reached ? (trips + 1, end) : (trips, reached);
        }

        return trips;
    }

    public async ValueTask DisposeAsync()
    {
        await _host.DisposeAsync();
        _client.Dispose();
    }

    private static Task RefuseAsync(HttpResponse response, int status, string code, string message)
    {
        (response.StatusCode, response.ContentType, response.Headers["x-ms-error-code"]) = (status, "application/xml", code);
        return response.WriteAsync($"<Error><Code>{code}</Code><Message>{message}</Message></Error>");
    }

    private async Task AnswerAsync(HttpContext context)
    {
        var (start, mishap) = (Stopwatch.GetTimestamp(), Choose(context.Request));
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        await Task.Delay(mishap == Mishap.Hang ? Timeout.InfiniteTimeSpan : Delay, context.RequestAborted);
        await (mishap switch
        {
            Mishap.Throttle => RefuseAsync(context.Response, 503, "SlowDown", "Too many requests."),
            Mishap.ExpireToken =>
                RefuseAsync(context.Response, 400, "ExpiredToken", $"Token {context.Request.Headers["x-amz-security-token"]} is too old."),
            _ => ForwardAsync(context, body.ToArray(), mishap, start),
        });
    }

    private async Task ForwardAsync(HttpContext context, byte[] body, Mishap mishap, long start)
    {
        var url = _target + context.Features.GetRequiredFeature<IHttpRequestFeature>().RawTarget;
        using var request = new HttpRequestMessage(new HttpMethod(context.Request.Method), url);
        request.Content = context.Request.ContentLength is null ? null : new ByteArrayContent(body);
        foreach (var (name, values) in context.Request.Headers.Where(header => header.Key is not ("Host" or "Expect")))
        {
            _ = request.Headers.TryAddWithoutValidation(name, $"{values}")
                || request.Content?.Headers.TryAddWithoutValidation(name, $"{values}") == true;
        }

        using var answer = await _client.SendAsync(request);
        var bytes = await answer.Content.ReadAsByteArrayAsync();
        context.Response.StatusCode = (int)answer.StatusCode;
        foreach (var (name, values) in answer.Headers.NonValidated.Concat(answer.Content.Headers.NonValidated)
            .Where(header => header.Key is not ("Connection" or "Transfer-Encoding")))
        {
            context.Response.Headers[name] = values.First();
        }

        Served.Enqueue((start, Stopwatch.GetTimestamp(), bytes.Length));
        if (bytes.Length > 0)
        {
            bytes[0] ^= (byte)(mishap == Mishap.FlipBit ? 1 : 0);
            await context.Response.Body.WriteAsync(bytes.AsMemory(0, mishap == Mishap.CutBody ? bytes.Length / 2 : bytes.Length));
        }
    }
}
