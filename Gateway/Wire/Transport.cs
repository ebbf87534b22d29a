using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using Granary.Engine.Security;
using Granary.Gateway.Logins;

namespace Granary.Gateway.Wire;

/// <summary>A client's socket, plain or under TLS.</summary>
internal sealed class Transport(Socket socket) : IDisposable
{
    private readonly SocketReader? _plain = OperatingSystem.IsLinux() ? new SocketReader(socket) : null;
    private SslStream? _tls;

    public Socket Socket => socket;

    /// <summary>Null while the connection is plain.</summary>
    public ServerCertificate? Certificate { get; private set; }

    public Peer Peer => (PeerAt(socket.RemoteEndPoint) with { Server = PeerAt(socket.LocalEndPoint) }) is var plain
        && _tls is not null ? ServerCertificate.Describe(plain, _tls.SslProtocol, _tls.NegotiatedCipherSuite) : plain;

    public async Task EncryptAsync(ServerCertificate certificate, CancellationToken cancellation)
    {
        (_tls, Certificate) = (new SslStream(new NetworkStream(socket, ownsSocket: false)), certificate);
        try
        {
            await _tls.AuthenticateAsServerAsync(certificate.ToOptions(), cancellation);
        }
        catch (Exception fault) when (fault is AuthenticationException or IOException or OperationCanceledException)
        {
            throw new ConnectionLostException();
        }
    }

    public ValueTask<int> ReceiveAsync(Memory<byte> into, CancellationToken cancellation) =>
        _tls?.ReadAsync(into, cancellation) ?? _plain?.ReceiveAsync(into, cancellation) ?? socket.ReceiveAsync(into, cancellation);

    /// <summary>Returns how much was sent.</summary>
    public ValueTask<int> SendAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellation) =>
        _tls is null ? socket.SendAsync(bytes, cancellation) : SendEncryptedAsync(bytes, cancellation);

    /// <summary>
    /// A farewell under TLS cannot be peeked at, so Linux is asked whether the connection has left the established state.
    /// </summary>
    public bool IsHalfClosed()
    {
        const int TcpInfo = 11, Established = 1;
        Span<byte> state = [0];
        return OperatingSystem.IsLinux() && socket.GetRawSocketOption((int)ProtocolType.Tcp, TcpInfo, state) > 0 && state[0] != Established;
    }

    public void Dispose()
    {
        _plain?.Dispose();
        _tls?.Dispose();
        socket.Dispose();
    }

    private async ValueTask<int> SendEncryptedAsync(ReadOnlyMemory<byte> bytes, CancellationToken cancellation)
    {
        await _tls!.WriteAsync(bytes, cancellation);
        return bytes.Length;
    }

    private static Peer PeerAt(EndPoint? end) => end is IPEndPoint network ? Peer.Of(network.Address, network.Port) : Peer.Of(null, -1);
}
