using Granary.Gateway.Logins;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;

namespace Granary.Gateway.Rest;

public static class HttpTls
{
    private const byte HandshakeRecord = 0x16;

    private static readonly TimeSpan FirstByteTime = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Takes HTTP and HTTPS on one port, as the wire does, so that <c>hostssl</c> and <c>hostnossl</c> decide between them.
    /// </summary>
    public static void UseOptionalTls(this ListenOptions listen)
    {
        LoginSetup Setup() => listen.ApplicationServices.GetRequiredService<LoginSetup>();
        ConnectionDelegate plain = null!;
        listen.Protocols = HttpProtocols.Http1;
        listen.Use(encrypted => async connection =>
        {
            if (await PeekAsync(connection) is { } first)
            {
                await (first == HandshakeRecord && Setup().HasCertificate ? encrypted : plain)(connection);
            }
        });
        listen.UseHttps(new TlsHandshakeCallbackOptions
        {
            OnConnection = _ => new(Setup().Certificate?.ToOptions() ?? new()),
        });
        listen.Use(http => plain = http);
    }

    /// <summary>Null if the client sends nothing.</summary>
    private static async Task<byte?> PeekAsync(ConnectionContext connection)
    {
        var closing = connection.Features.Get<Microsoft.AspNetCore.Connections.Features.IConnectionLifetimeNotificationFeature>();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(closing?.ConnectionClosedRequested ?? default);
        patience.CancelAfter(FirstByteTime);
        try
        {
            var bytes = (await connection.Transport.Input.ReadAsync(patience.Token)).Buffer;
            var first = bytes.IsEmpty ? (byte?)null : bytes.FirstSpan[0];
            connection.Transport.Input.AdvanceTo(bytes.Start);
            return first;
        }
        catch (Exception fault) when (fault is OperationCanceledException or IOException)
        {
            return null;
        }
    }
}
