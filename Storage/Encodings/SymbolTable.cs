using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Storage.Encodings;

/// <summary>
/// FSST, a fast static symbol table: up to 255 frequent strings of one to eight bytes, each of which becomes one byte. Every value is
/// shortened by itself, so a reader expands only those that it wants.
/// </summary>
internal sealed class SymbolTable
{
    private const int SlabBytes = 32 << 10;
    /// <summary>The code before a byte that stands for itself.</summary>
    private const byte Escape = byte.MaxValue;

    private const int Rounds = 5;

    private static readonly ConditionalWeakTable<Column, Symbol[]> Known = [];

    /// <summary>By their first two bytes, the longest first.</summary>
    private readonly Symbol[] _symbols;

    private readonly byte[] _firstByPair = new byte[1 << 16];
    private readonly byte[] _singles = new byte[1 << 8];

    private SymbolTable(IEnumerable<Symbol> symbols)
    {
        _symbols = [.. symbols.OrderBy(symbol => (ushort)symbol.Bits).ThenByDescending(symbol => symbol.Length)];
        Array.Fill(_firstByPair, Escape);
        Array.Fill(_singles, Escape);
        for (var code = _symbols.Length - 1; code >= 0; code--)
        {
            (_symbols[code].Length == 1 ? _singles : _firstByPair)[(ushort)_symbols[code].Bits] = (byte)code;
        }
    }

    /// <summary>The symbols, by code.</summary>
    public Column<Bytes> Entries =>
        new(Array.ConvertAll(_symbols, symbol => new Bytes(BitConverter.GetBytes(symbol.Bits), 0, symbol.Length)));

    /// <summary>Each round codes the sample, and keeps the symbols and the pairs of neighbours that cover most of it.</summary>
    public static SymbolTable Train(Column<Bytes> sample)
    {
        var table = new SymbolTable([]);
        for (var round = 1; round <= Rounds; round++)
        {
            var gains = new Dictionary<Symbol, int>();
            void Count(Symbol symbol, int weight) => CollectionsMarshal.GetValueRefOrAddDefault(gains, symbol, out _) += weight;
            foreach (var value in sample.Span)
            {
                Symbol before = default;
                for (var rest = value.Span; !rest.IsEmpty; rest = rest[before.Length..])
                {
                    var symbol = table.Match(rest) is not Escape and var code ? table._symbols[code] : new Symbol(rest[0], 1);

                    // A byte without a symbol takes two, so single ones count for more.
                    Count(symbol, symbol.Length == 1 ? 4 : symbol.Length);
                    if (round < Rounds && before.Length is > 0 and < sizeof(ulong))
                    {
                        var length = Math.Min(before.Length + symbol.Length, sizeof(ulong));
                        Count(new Symbol(before.Bits | (symbol.Bits << (8 * before.Length)), length), length);
                    }

                    before = symbol;
                }
            }

            table = new SymbolTable(gains.OrderByDescending(gain => gain.Value).Take(Escape).Select(gain => gain.Key));
        }

        return table;
    }

    /// <summary>Expands values, given a table's <see cref="Entries"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Column<Bytes> Decode(Column<Bytes> entries, Column<Bytes> coded)
    {
        var symbols = Known.GetValue(entries, static all =>
            [.. all.As<Bytes>().Span.ToArray().Select(entry => new Symbol(Leading(entry.Span), Math.Min(entry.Length, sizeof(ulong))))]);
        var (values, row) = (Scratch.New<Bytes>(coded.Length), 0);
        using var ends = new Temporary<int>(coded.Length);
        // Values are expanded a slab at a time, and then copied to an array of just their size.
        while (row < coded.Length)
        {
            using var slab = new Temporary<byte>(Math.Max(SlabBytes, coded.Values[row].Length * sizeof(ulong)));
            var (first, length) = (row, 0);
            for (; row < coded.Length && coded.Values[row].Length <= (slab.Span.Length - length) / sizeof(ulong); row++)
            {
                ends.Span[row] = length += Expand(coded.Values[row].Span, symbols, ref MemoryMarshal.GetReference(slab.Span[length..]));
            }

            var text = GC.AllocateUninitializedArray<byte>(length);
            slab.Span[..length].CopyTo(text);
            for (var start = 0; first < row; start = ends.Span[first++])
            {
                values[first] = new Bytes(text, start, ends.Span[first] - start);
            }
        }

        return new Column<Bytes>(values, coded.Nulls, coded.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Column<Bytes> Encode(Column<Bytes> values)
    {
        var (writer, ends) = (new ByteWriter(values.Length * 16), new int[values.Length]);
        for (var row = 0; row < ends.Length; row++)
        {
            for (var rest = values.IsNull(row) ? [] : values.Values[row].Span; !rest.IsEmpty;)
            {
                var code = Match(rest);
                writer.Write(code);
                if (code == Escape)
                {
                    writer.Write(rest[0]);
                }

                rest = rest[(code == Escape ? 1 : _symbols[code].Length)..];
            }

            ends[row] = writer.Length;
        }

        return Cut(writer, ends, values.Nulls);
    }

    /// <summary>The target must have room for eight bytes for each code. Returns how many are the value's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Expand(ReadOnlySpan<byte> codes, Symbol[] symbols, ref byte target)
    {
        var length = 0;
        for (var i = 0; i < codes.Length; i++)
        {
            var symbol = codes[i] == Escape ? new Symbol(codes[++i], 1) : symbols[codes[i]];
            Unsafe.WriteUnaligned(ref Unsafe.Add(ref target, (uint)length), symbol.Bits);
            length += symbol.Length;
        }

        return length;
    }

    private static Column<Bytes> Cut(ByteWriter writer, int[] ends, bool[]? nulls)
    {
        var (all, values) = (writer.Since(0), new Bytes[ends.Length]);
        for (int row = 0, start = 0; row < ends.Length; start = ends[row++])
        {
            values[row] = all.Slice(start, ends[row] - start);
        }

        return new Column<Bytes>(values, nulls, values.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Leading(ReadOnlySpan<byte> bytes)
    {
        var word = 0UL;
        for (var i = 0; bytes.Length < sizeof(ulong) && i < bytes.Length; i++)
        {
            word |= (ulong)bytes[i] << (8 * i);
        }

        return bytes.Length < sizeof(ulong) ? word : MemoryMarshal.Read<ulong>(bytes);
    }

    /// <summary>The code of the longest symbol with which some bytes start.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private byte Match(ReadOnlySpan<byte> bytes)
    {
        var word = Leading(bytes);
        for (int code = _firstByPair[(ushort)word]; code < _symbols.Length && (ushort)_symbols[code].Bits == (ushort)word; code++)
        {
            var (bits, length) = _symbols[code];
            if (length <= bytes.Length && (word ^ bits) << (64 - (8 * length)) == 0)
            {
                return (byte)code;
            }
        }

        return _singles[bytes[0]];
    }

    private readonly record struct Symbol(ulong Bits, int Length);
}
