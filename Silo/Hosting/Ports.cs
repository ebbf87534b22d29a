using System.Net;
using System.Net.Sockets;

namespace Granary.Silo.Hosting;

internal static class Ports
{
    /// <summary>Runs what binds a port, and says which flag to change if that fails.</summary>
    public static T Bind<T>(IPEndPoint endpoint, string flag, Func<IPEndPoint, T> bind)
    {
        try
        {
            return bind(endpoint);
        }
        catch (SocketException fault)
        {
            throw new StartupException(
                fault.SocketErrorCode switch
                {
                    SocketError.AddressAlreadyInUse => $"port {endpoint.Port} is in use; choose another with {flag}",
                    SocketError.AddressNotAvailable =>
                        $"{endpoint.Address} is not an address of this machine; choose another with "
                            + (flag == "--silo-port" ? "--silo-address" : "--listen"),
                    _ => $"cannot listen on {endpoint} ({fault.Message}); choose another port with {flag}",
                },
                fault);
        }
    }

    /// <summary>Makes sure that a port is free for a library to bind, and returns it; for 0, one that is.</summary>
    public static int Check(IPAddress address, int port, string flag) => Bind(new IPEndPoint(address, port), flag, endpoint =>
    {
        using var probe = new TcpListener(endpoint);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    });
}
