using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;
using Granary.Grains.Failovers;
using Granary.Silo.Cluster;
using Granary.Silo.Hosting;

namespace Granary.Silo.Commands;

/// <summary>The flags of <c>serve</c> that make a silo part of a cluster.</summary>
internal static partial class ClusterFlags
{
    public static readonly Flag Azure = new(
        "azure", "CONNECTION", null, "A cluster's Azure Storage: a connection string, or an account URL for managed identity");
    public static readonly Flag Cluster = new("cluster", "NAME", "granary", "The cluster's name within the storage account");
    private static readonly Flag Role = new("role", "ROLE", "all", "all, gateway (holds no shards) or storage (takes no clients)");
    private static readonly Flag Address = new("silo-address", "ADDRESS", "127.0.0.1", "The address at which other silos reach this one");
    private static readonly Flag Certificate = new("silo-certificate", "FILE", null, "This silo's certificate and key in PEM, for TLS");
    private static readonly Flag Authority = new("silo-authority", "FILE", null, "The certificate in PEM that signs those of all silos");
    private static readonly Flag Plain = new("plain-silo-port", "allow|refuse", "refuse", "A silo port beyond loopback without TLS");
    private static readonly Flag Probe = new("probe-time", "SECONDS", "1", "A silo that misses three probes this far apart is evicted");
    private static readonly Flag Lease = new("lease-time", "SECONDS", "2", "How long a failed silo's successors wait before they answer");
    private static readonly Flag Cache = new("disk-cache", "SIZE", "8GB", "The most that copies of hot runs take of the data folder");

    public static IEnumerable<Flag> All => [Azure, Cluster, Role, Address, Certificate, Authority, Plain, Probe, Lease, Cache];

    [GeneratedRegex(@"^(?=.{1,24}\z)[a-z][a-z0-9]*(-[a-z0-9]+)*\z")]
    private static partial Regex ClusterName { get; }

    /// <summary>Null for an embedded server.</summary>
    public static ClusterSettings? Read(Func<Flag, string, Func<string, object?>, object?> read)
    {
        var role = (SiloRole)read(Role, "all, gateway or storage", text =>
            Enum.GetValues<SiloRole>().Cast<object>()
                .FirstOrDefault(known => text.Equals($"{known}", StringComparison.OrdinalIgnoreCase)))!;
        var (certificate, authority) = (Text(Certificate), Text(Authority));
        if (Text(Azure) is not { } azure)
        {
            return role == SiloRole.All && (certificate ?? authority) is null
                ? null
                : throw new StartupException("--role, --silo-certificate and --silo-authority are for a cluster; give --azure too");
        }

        return new ClusterSettings
        {
            Azure = azure,
            Name = (string)read(
                Cluster, "up to 24 small letters, digits and inner hyphens", text => ClusterName.IsMatch(text) ? text : null)!,
            Role = role,
            SiloAddress = (IPAddress)read(Address, "one IP address of this machine", text =>
                IPAddress.TryParse(text, out var one) && !one.Equals(IPAddress.Any) && !one.Equals(IPAddress.IPv6Any) ? one : null)!,
            Certificate = certificate,
            Authority = authority,
            AllowsPlainSiloPort = (bool)read(Plain, "allow or refuse", text => text is "allow" or "refuse" ? text == "allow" : null)!,
            ProbeTime = Seconds(Probe),
            LeaseTime = Seconds(Lease),
            CacheBytes = (long)read(Cache, ServeCommand.ExpectedSize, text => ServeCommand.ParseSize(text))!,
        };

        string? Text(Flag flag) => (string?)read(flag, "a text", text => text);

        TimeSpan Seconds(Flag flag) => (TimeSpan)read(flag, "a number of seconds from 0.5 to 20", text =>
            double.TryParse(text, CultureInfo.InvariantCulture, out var time) && time is >= 0.5 and <= 20
                ? TimeSpan.FromSeconds(time)
                : null)!;
    }
}
