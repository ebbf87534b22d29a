using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace Granary.Types;

/// <summary>An address with the length of its network's prefix. It is stored as that length, then 4 or 16 bytes.</summary>
public readonly record struct Network(UInt128 Address, int Prefix, int Bits)
{
    public UInt128 AllOnes => UInt128.MaxValue >> (128 - Bits);

    public UInt128 HostMask => Prefix == Bits ? 0 : AllOnes >> Prefix;

    public Network Masked => this with { Address = Address & ~HostMask };

    public string Host => new IPAddress(Encode().Span[1..]).ToString();

    public static Network Decode(Bytes value) =>
        new((UInt128)new System.Numerics.BigInteger(value.Span[1..], isUnsigned: true, isBigEndian: true), value.Span[0],
            (value.Length - 1) * 8);

    public Bytes Encode()
    {
        Span<byte> wide = stackalloc byte[16];
        System.Buffers.Binary.BinaryPrimitives.WriteUInt128BigEndian(wide, Address);
        return new Bytes([(byte)Prefix, .. wide[^(Bits / 8)..]]);
    }

    public bool Contains(Network other) => Bits == other.Bits && Prefix <= other.Prefix && (other.Address & ~HostMask) == Masked.Address;

    public override string ToString() => $"{Host}/{Prefix}";
}

/// <summary><c>inet</c>, or <c>cidr</c>, which has no bits set beyond its prefix.</summary>
internal sealed class NetworkType(bool isCidr) : SqlType<Bytes>
{
    public override bool HasPhysicalOrder => false;

    // The family, the bits of the network with a shorter one first, then the whole address.
    public override Column ToComparable(Column values) => values.Map((Bytes value) =>
    {
        var (address, prefix, bits) = Network.Decode(value);
        return new Bytes([(byte)bits, .. Enumerable.Range(1, prefix).Select(bit => (byte)(1 + ((address >> (bits - bit)) & 1))), 0,
            .. value.Span]);
    });

    public override Bytes Parse(Bytes text, FormatSettings settings)
    {
        var parts = text.ToString().Split('/');
        var octets = parts[0].Split('.');
        byte[]? address = parts[0].Contains(':')
            ? !parts[0].AsSpan().ContainsAny("%[ ") && IPAddress.TryParse(parts[0], out var wide)
                && wide.AddressFamily == AddressFamily.InterNetworkV6 ? wide.GetAddressBytes() : null
            : octets.Length <= 4 && octets.All(octet => Number(octet) is not null)
                ? [.. octets.Select(octet => Number(octet)!.Value), .. new byte[4 - octets.Length]] : null;
        if (address is null || parts.Length > 2)
        {
            throw InvalidText(text);
        }

        // A cidr without a length takes that of its address class, or of the octets that it spells out.
        var written = address.Length == 16 ? 128 : 8 * octets.Length;
        var byClass = address[0] switch { >= 240 => 32, >= 224 => 8, >= 192 => 24, >= 128 => 16, _ => 8 };
        int? prefix = parts.Length == 2 ? Number(parts[1]) : !isCidr ? 8 * address.Length
            : Math.Max(written, byClass) is 8 && address[0] == 224 ? 4 : Math.Max(written, byClass);
        return prefix is not { } length || length > 8 * address.Length || (!isCidr && length / 8 > written / 8)
            ? throw InvalidText(text)
            : Checked(new Bytes([(byte)length, .. address]), () =>
                new SqlException(SqlState.InvalidTextRepresentation, $"invalid cidr value: \"{text}\"")
                {
                    Detail = "Value has bits set to right of mask.",
                });
    }

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) =>
        into.WriteUtf8(Network.Decode(value) is var network && network.Prefix == network.Bits
            && !isCidr ? network.Host : network.ToString());

    protected override Bytes Receive(ref ByteReader reader)
    {
        var (family, prefix, _, length) = (reader.ReadByte(), reader.ReadByte(), reader.ReadByte(), reader.ReadByte());
        return (family, length) is (2, 4) or (3, 16) && prefix <= 8 * length
            ? Checked(new Bytes([prefix, .. reader.Read(length)]), () => InvalidBinary("invalid external \"cidr\" value"))
            : throw InvalidBinary($"invalid external \"{Name}\" value");
    }

    protected override void Send(Bytes value, ByteWriter into) =>
        into.Write([(byte)(value.Length == 5 ? 2 : 3), value.Span[0], (byte)(isCidr ? 1 : 0), (byte)(value.Length - 1),
            .. value.Span[1..]]);

    private static byte? Number(string text) =>
        byte.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private Bytes Checked(Bytes value, Func<SqlException> error) =>
        !isCidr || (Network.Decode(value) is var network && network == network.Masked) ? value : throw error();
}
