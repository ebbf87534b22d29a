using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using System.Text;
using static Granary.Types.BuiltinTypes;

namespace Granary.Engine.Functions.Strings;

internal sealed class BinaryFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        set.Add("md5", Text, Text, Md5);
        set.Add("md5", Bytea, Text, Md5);
        set.Add("sha256", Bytea, Bytea, data => new Bytes(SHA256.HashData(data.Span)));
        set.Add("sha384", Bytea, Bytea, data => new Bytes(SHA384.HashData(data.Span)));
        set.Add("sha512", Bytea, Bytea, data => new Bytes(SHA512.HashData(data.Span)));
        set.Add("encode", Bytea, Text, Text, Encode);
        set.Add("decode", Text, Text, Bytea, Decode);
        set.Add("convert_to", Text, Name, Bytea, (text, encoding) => AsUtf8(text, encoding)).Stable();
        set.Add("convert_from", Bytea, Name, Text, (data, encoding) => AsUtf8(data, encoding)).Stable();
        set.Add("get_byte", Bytea, Integer, Integer, (data, index) => data.Span[Check(index, data.Length)]);
        set.Add("get_bit", Bytea, BigInt, Integer, (data, index) =>
            (data.Span[Check(index, data.Length * 8L) / 8] >> (int)(index % 8)) & 1);
        set.Add("set_byte", Bytea, Integer, Integer, Bytea, (data, index, value) => Change(data, Check(index, data.Length), 0xFF, value));
        set.Add("set_bit", Bytea, BigInt, Integer, Bytea, (data, index, bit) => bit is 0 or 1
            ? Change(data, Check(index, data.Length * 8L) / 8, 1 << (int)(index % 8), -bit)
            : throw new SqlException(SqlState.InvalidParameterValue, "new bit must be 0 or 1"));
        set.Add("bit_count", Bytea, BigInt, data => data.Span.ToArray().Sum(value => (long)byte.PopCount(value)));
        set.Add("gen_random_uuid", Uuid, _ => new Bytes(Guid.NewGuid().ToByteArray(bigEndian: true))).Volatile();
    }

    [SuppressMessage("Security", "CA5351", Justification = "The caller asks for this digest by name.")]
    private static Bytes Md5(Bytes data) => Bytes.From(Convert.ToHexStringLower(MD5.HashData(data.Span)));

    private static int Check(long index, long count) => index >= 0 && index < count
        ? (int)index
        : throw new SqlException(SqlState.ArraySubscriptError, $"index {index} out of valid range, 0..{count - 1}");

    private static Bytes Change(Bytes data, int index, int mask, int bits)
    {
        var copy = data.Span.ToArray();
        copy[index] = (byte)((copy[index] & ~mask) | (bits & mask));
        return new Bytes(copy);
    }

    private static Bytes AsUtf8(Bytes data, Bytes encoding)
    {
        Text.ReadBinary(data, ColumnBuilder.For(Physical.Bytes, 1));
        return encoding.ToString().ToUpperInvariant() is "UTF8" or "UTF-8" or "UNICODE"
            ? data
            : throw SqlException.NotSupported($"encoding \"{encoding}\"");
    }

    private static Bytes Encode(Bytes data, Bytes format)
    {
        var text = new ByteWriter();
        switch (format.ToString().ToLowerInvariant())
        {
            case "hex":
                ByteaType.WriteHex(data.Span, text);
                break;
            case "escape":
                ByteaType.WriteEscapes(data.Span, text, escapesControls: false);
                break;
            case "base64":
                foreach (var line in data.Span.ToArray().Chunk(57))
                {
                    text.WriteUtf8(Convert.ToBase64String(line) + (line.Length == 57 ? "\n" : ""));
                }

                break;
            default:
                throw UnknownFormat(format);
        }

        return text.Since(0);
    }

    private static Bytes Decode(Bytes text, Bytes format) => format.ToString().ToLowerInvariant() switch
    {
        "hex" => ByteaType.DecodeHex(text.Span),
        "escape" => ByteaType.DecodeEscapes(text.Span),
        "base64" => System.Buffers.Text.Base64.IsValid(text.Span)
            ? new Bytes(Convert.FromBase64String(Encoding.ASCII.GetString(text.Span)))
            : throw new SqlException(SqlState.InvalidParameterValue, "invalid base64 end sequence"),
        _ => throw UnknownFormat(format),
    };

    private static SqlException UnknownFormat(Bytes format) => new(SqlState.InvalidParameterValue, $"unrecognized encoding: \"{format}\"");
}
