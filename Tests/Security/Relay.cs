using System.Net;
using System.Net.Sockets;

namespace Granary.Tests.Security;

/// <summary>Passes connections to a port of this machine from a chosen 127.x address, since psql cannot choose its own.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);

    public Relay(int host, int port)
    {
        _listener.Start();
        _ = AcceptAsync(new IPAddress([127, 0, 0, (byte)host]), port);
    }

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    public void Dispose() => _listener.Dispose();

    private static async Task PassAsync(TcpClient client, IPAddress source, int port)
    {
        using var near = client;
        using var far = new TcpClient(new IPEndPoint(source, 0));
        await far.ConnectAsync(IPAddress.Loopback, port);
        await Task.WhenAny(near.GetStream().CopyToAsync(far.GetStream()), far.GetStream().CopyToAsync(near.GetStream()));
    }

    private async Task AcceptAsync(IPAddress source, int port)
    {
        while (true)
        {
            _ = PassAsync(await _listener.AcceptTcpClientAsync(), source, port);
        }
    }
}
