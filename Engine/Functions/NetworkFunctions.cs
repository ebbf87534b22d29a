using System.Numerics;
using static Granary.Types.BuiltinTypes;
using static Granary.Types.Network;

namespace Granary.Engine.Functions;

internal sealed class NetworkFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.AddRelabeling(Cidr, Inet, CastContext.Implicit);
        set.Add("cidr", Inet, Cidr, value => Decode(value).Masked.Encode()).AsCast(CastContext.Assignment);
        set.Add("text", Inet, Text, value => Bytes.From(Decode(value).ToString())).AsCast(CastContext.Assignment);
        set.Add("host", Inet, Text, value => Bytes.From(Decode(value).Host));
        set.Add("family", Inet, Integer, value => Decode(value).Bits == 32 ? 4 : 6);
        set.Add("masklen", Inet, Integer, value => Decode(value).Prefix);
        set.Add("abbrev", Inet, Text, value => Inet.ToText(value, FormatSettings.Default));
        set.Add("abbrev", Cidr, Text, value => Bytes.From(Decode(value) is { Bits: 32 } network
            ? $"{string.Join('.', network.Host.Split('.').Take(Math.Max(1, (network.Prefix + 7) / 8)))}/{network.Prefix}"
            : Decode(value).ToString()));
        set.Add("set_masklen", Inet, Integer, Inet, (value, length) => WithPrefix(Decode(value), length).Encode());
        set.Add("set_masklen", Cidr, Integer, Cidr, (value, length) => WithPrefix(Decode(value), length).Masked.Encode());
        Unary(set, "network", Cidr, network => network.Masked);
        Unary(set, "broadcast", Inet, network => network with { Address = network.Address | network.HostMask });
        Unary(set, "netmask", Inet, network => new(network.AllOnes & ~network.HostMask, network.Bits, network.Bits));
        Unary(set, "hostmask", Inet, network => new(network.HostMask, network.Bits, network.Bits));
        Unary(set, "~", Inet, network => network with { Address = network.AllOnes & ~network.Address });
        Test(set, "inet_same_family", (a, b) => a.Bits == b.Bits);
        Test(set, "<<", (a, b) => b.Contains(a) && a.Prefix > b.Prefix);
        Test(set, "<<=", (a, b) => b.Contains(a));
        Test(set, ">>", (a, b) => a.Contains(b) && b.Prefix > a.Prefix);
        Test(set, ">>=", (a, b) => a.Contains(b));
        Test(set, "&&", (a, b) => a.Contains(b) || b.Contains(a));
        Binary(set, "&", Inet, (a, b) => new Network(a.Address & b.Address, Math.Max(a.Prefix, b.Prefix), a.Bits).Encode());
        Binary(set, "|", Inet, (a, b) => new Network(a.Address | b.Address, Math.Max(a.Prefix, b.Prefix), a.Bits).Encode());
        Binary(set, "-", BigInt, (a, b) =>
            (BigInteger)a.Address - b.Address is var gap && gap >= long.MinValue && gap <= long.MaxValue ? (long)gap : throw OutOfRange());
        Binary(set, "inet_merge", Cidr, (a, b) =>
            WithPrefix(a, Math.Min(Math.Min(a.Prefix, b.Prefix), (int)UInt128.LeadingZeroCount(a.Address ^ b.Address) - (128 - a.Bits)))
                .Masked.Encode());
        set.Add("+", Inet, BigInt, Inet, (value, offset) => Moved(Decode(value), offset));
        set.Add("+", BigInt, Inet, Inet, (offset, value) => Moved(Decode(value), offset));
        set.Add("-", Inet, BigInt, Inet, (value, offset) => Moved(Decode(value), -(BigInteger)offset));
    }

    private static void Unary(FunctionSet set, string name, SqlType<Bytes> result, Func<Network, Network> body) =>
        set.Add(name, Inet, result, value => body(Decode(value)).Encode());

    private static void Test(FunctionSet set, string name, Func<Network, Network, bool> body) =>
        set.Add(name, Inet, Inet, BuiltinTypes.Boolean, (a, b) => body(Decode(a), Decode(b)));

    private static void Binary<T>(FunctionSet set, string name, SqlType<T> result, Func<Network, Network, T> body)
        where T : struct => set.Add(name, Inet, Inet, result, (a, b) => a.Length == b.Length
            ? body(Decode(a), Decode(b))
            : throw new SqlException(SqlState.InvalidParameterValue, "cannot combine addresses from different families"));

    private static Network WithPrefix(Network network, int length) => length >= -1 && length <= network.Bits
        ? network with { Prefix = length < 0 ? network.Bits : length }
        : throw new SqlException(SqlState.InvalidParameterValue, $"invalid mask length: {length}");

    private static Bytes Moved(Network network, BigInteger offset) =>
        network.Address + offset is var moved && moved >= 0 && moved <= network.AllOnes
            ? (network with { Address = (UInt128)moved }).Encode()
            : throw OutOfRange();

    private static SqlException OutOfRange() => new(SqlState.NumericValueOutOfRange, "result is out of range");
}
