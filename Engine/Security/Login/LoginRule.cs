using System.Net;
using System.Net.NetworkInformation;
using Granary.Engine.Catalogs;

namespace Granary.Engine.Security;

/// <summary>The other end of a connection. It has no address on the Unix socket, and no version without TLS.</summary>
public sealed record Peer(string? Address, int Port = -1, string? TlsVersion = null, string? Cipher = null)
{
    /// <summary>The connection's other end.</summary>
    public Peer? Server { get; init; }

    public static Peer Of(IPAddress? address, int port) =>
        address is null ? new(Address: null) : new($"{(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : address)}", port);
}

/// <summary>A name in a rule. In quotes it is never a keyword.</summary>
public sealed record RuleName(string Text, bool IsQuoted)
{
    public bool Is(string keyword) => !IsQuoted && Text == keyword;
}

/// <summary>A line of <c>pg_hba.conf</c>. One with an <see cref="Error"/> has nothing else.</summary>
public sealed record LoginRule(int Line)
{
    public const string Trust = "trust";
    public const string Reject = "reject";

    public string? Type { get; init; }

    public RuleName[]? Databases { get; init; }

    public RuleName[]? Users { get; init; }

    /// <summary>An address, or <c>all</c>, <c>samehost</c> or <c>samenet</c>, which have no mask.</summary>
    public string? Address { get; init; }

    public IPAddress? Mask { get; init; }

    public string? Method { get; init; }

    public string? Error { get; init; }

    public bool Covers(Catalog cluster, Peer peer, string user) => Covers(peer) && Users!.Any(name =>
        name is { IsQuoted: false, Text: ['+', .. var group] } ? IsMember(cluster, user, group) : name.Is("all") || name.Text == user);

    public bool Opens(Catalog cluster, string user, string database) => Databases!.Any(name => name switch
    {
        { IsQuoted: true } => name.Text == database,
        { Text: "all" } => true,
        { Text: "sameuser" } => user == database,
        { Text: "samerole" or "samegroup" } => IsMember(cluster, user, database),
        _ => name.Text == database && database != "replication",
    });

    private static bool IsMember(Catalog cluster, string user, string group) =>
        (cluster.Find<RoleDef>(user), cluster.Find<RoleDef>(group)) is ({ } member, { } role)
            && Authority.Of(cluster, member.Oid).WasGranted(role.Oid);

    private static bool IsIn(IPAddress client, IPAddress network, IPAddress mask) => client.AddressFamily == network.AddressFamily
        && client.GetAddressBytes().Zip(network.GetAddressBytes(), mask.GetAddressBytes())
            .All(each => ((each.First ^ each.Second) & each.Third) == 0);

    private static IEnumerable<UnicastIPAddressInformation> OwnAddresses() =>
        NetworkInterface.GetAllNetworkInterfaces().SelectMany(card => card.GetIPProperties().UnicastAddresses);

    private bool Covers(Peer peer) => Type switch
    {
        "local" => peer.Address is null,
        "hostssl" when peer.TlsVersion is null => false,
        "hostnossl" when peer.TlsVersion is not null => false,
        _ => peer.Address is not null && Covers(IPAddress.Parse(peer.Address)),
    };

    private bool Covers(IPAddress client) => Address switch
    {
        "all" => true,
        "samehost" => OwnAddresses().Any(own => own.Address.Equals(client)),
        "samenet" => OwnAddresses().Any(own => IsIn(client, own.Address, LoginRules.MaskOf(own.Address, own.PrefixLength))),
        _ => IsIn(client, IPAddress.Parse(Address!), Mask!),
    };
}
