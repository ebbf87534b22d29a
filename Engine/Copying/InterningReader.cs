using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Granary.Engine.Copying;

/// <summary>Reads values of variable length. A short text that repeats is parsed and stored once, in a dictionary.</summary>
internal sealed class InterningReader(SqlType type, int capacity, FormatSettings format) : FieldReader
{
    /// <summary>Longer texts seldom repeat.</summary>
    private const int MaxLength = 64;

    /// <summary>The table stays within the processor's cache, and at most half full.</summary>
    private const int MaxSlots = 8192;

    /// <summary>Texts are copied into slabs of up to this size, which is below that of the large object heap.</summary>
    private const int MaxSlabSize = 64 << 10;

    private const ulong Mixer = 0x9E3779B97F4A7C15;

    private readonly int[] _codes = GC.AllocateUninitializedArray<int>(capacity);
    private readonly ColumnBuilder _entries = ColumnBuilder.For(Physical.Bytes);
    private readonly Slot[] _slots = new Slot[BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(capacity, 2, MaxSlots))];
    private byte[] _slab = [];
    private int _slabUsed;
    private int _slotsUsed;
    private int _count;
    private int _nullCode = -1;
    private int? _emptyCode;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddAll(ref FieldColumn fields)
    {
        while (fields.Next(this, out var text))
        {
            Add(text);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public override void Add(Bytes text)
    {
        var code = text.Length > MaxLength ? AddEntry(Keep(text))
            : text.Length > 0 ? Intern(text)
            : _emptyCode ??= AddEntry(default);
        _codes[_count++] = code;
    }

    public override void AddNull()
    {
        if (_nullCode < 0)
        {
            _nullCode = _entries.Count;
            _entries.AppendNull();
        }

        _codes[_count++] = _nullCode;
    }

    public override Column Build(int count)
    {
        var coded = new DictionaryColumn(_codes, _entries.Build(), count);
        return _entries.Count == _count ? coded.Dictionary.Slice(0, count)
            : _entries.Count > count / 2 || _count > count ? coded.Flatten()
            : coded;
    }

    /// <summary>Equal for equal texts, and among texts of one length under eight bytes, only for those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong Fingerprint(ReadOnlySpan<byte> text)
    {
        if (text.Length >= sizeof(ulong))
        {
            var middle = MemoryMarshal.Read<ulong>(text[((text.Length - sizeof(ulong)) / 2)..]);
            return (((MemoryMarshal.Read<ulong>(text) * 31) + middle) * Mixer) + MemoryMarshal.Read<ulong>(text[^sizeof(ulong)..]);
        }

        return text.Length >= sizeof(uint)
            ? MemoryMarshal.Read<uint>(text) | ((ulong)MemoryMarshal.Read<uint>(text[^sizeof(uint)..]) << 32)
            : text[0] | ((ulong)text[text.Length / 2] << 8) | ((ulong)text[^1] << 16);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Intern(Bytes text)
    {
        var (slots, fingerprint) = (_slots, Fingerprint(text.Span));
        var at = (int)(((fingerprint ^ (fingerprint >> 32)) * Mixer) >> 40) & (slots.Length - 1);
        for (; slots[at].Text.Length > 0; at = (at + 1) & (slots.Length - 1))
        {
            ref var slot = ref slots[at];
            if (slot.Fingerprint == fingerprint
                && slot.Text.Length == text.Length && (text.Length < sizeof(ulong) || slot.Text.Equals(text)))
            {
                return slot.Code;
            }
        }

        return AddSlot(text, fingerprint, at);
    }

    private int AddSlot(Bytes text, ulong fingerprint, int at)
    {
        var kept = Keep(text);
        var code = AddEntry(kept);
        if (_slotsUsed < _slots.Length / 2)
        {
            _slotsUsed++;
            _slots[at] = new Slot(fingerprint, kept, code);
        }

        return code;
    }

    private int AddEntry(Bytes kept)
    {
        type.ReadText(kept, _entries, format);
        return _entries.Count - 1;
    }

    private Bytes Keep(Bytes text)
    {
        if (text.Length > _slab.Length - _slabUsed)
        {
            _slab = GC.AllocateUninitializedArray<byte>(Math.Max(text.Length, Math.Clamp(2 * _slab.Length, MaxLength, MaxSlabSize)));
            _slabUsed = 0;
        }

        text.Span.CopyTo(_slab.AsSpan(_slabUsed));
        _slabUsed += text.Length;
        return new Bytes(_slab, _slabUsed - text.Length, text.Length);
    }

    private readonly record struct Slot(ulong Fingerprint, Bytes Text, int Code);
}
