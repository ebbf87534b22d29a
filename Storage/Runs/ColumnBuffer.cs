using System.Runtime.CompilerServices;

namespace Granary.Storage.Runs;

/// <summary>Collects one column of a future run, in memory of its own.</summary>
internal abstract class ColumnBuffer
{
    public abstract long Size { get; }

    public static ColumnBuffer For(Physical physical) => physical.Accept<Create, ColumnBuffer>(default);

    public abstract void Append(Column values);

    /// <summary>A flat or dictionary-coded column. A dictionary has no repeated entry.</summary>
    public abstract Column Build();

    private readonly struct Create : IPhysicalVisitor<ColumnBuffer>
    {
        public ColumnBuffer Visit<T>()
            where T : struct => typeof(T) == typeof(Bytes) ? new BytesBuffer() : new FixedBuffer<T>();
    }

    private sealed class FixedBuffer<T> : ColumnBuffer
        where T : struct
    {
        private readonly ColumnBuilder<T> _values = new();

        public override long Size => (long)_values.Count * Unsafe.SizeOf<T>();

        public override void Append(Column values) => _values.AppendAll(values);

        public override Column Build() => _values.Build();
    }

    /// <summary>Codes values by a dictionary until that grows too large to be read along with every range.</summary>
    private sealed class BytesBuffer : ColumnBuffer
    {
        private const int MaxEntries = 1 << 15;
        private const int MaxEntryBytes = 1 << 19;
        private const int MaxArenaBytes = 1 << 16;

        private ColumnBuilder<Bytes> _values = new();
        private ColumnBuilder<int>? _codes = new();
        private Dictionary<Bytes, int> _codeByValue = [];
        private int _nullCode = -1;
        private byte[] _arena = [];
        private int _arenaUsed;
        private long _bytes;

        public override long Size => _bytes + ((long)_values.Count * Unsafe.SizeOf<Bytes>()) + ((_codes?.Count ?? 0L) * sizeof(int));

        public override void Append(Column values)
        {
            if (_codes is null)
            {
                AppendPlain(values.As<Bytes>());
                return;
            }

            if (values is DictionaryColumn coded && coded.Dictionary.Length <= coded.Length)
            {
                AppendCoded(coded, _codes);
            }
            else
            {
                AppendFlat(values.As<Bytes>(), _codes);
            }

            if (_values.Count > MaxEntries || _bytes > MaxEntryBytes)
            {
                var plain = new ColumnBuilder<Bytes>(_codes.Count);
                plain.AppendAll(Build());
                (_values, _codes, _codeByValue) = (plain, null, []);
                _bytes = plain.Build().EstimateSize() - ((long)plain.Count * Unsafe.SizeOf<Bytes>());
            }
        }

        public override Column Build() =>
            _codes is null ? _values.Build() : new DictionaryColumn(_codes.Build().Values, _values.Build(), _codes.Count);

        private void AppendPlain(Column<Bytes> flat)
        {
            for (var row = 0; row < flat.Length; row++)
            {
                AppendValue(flat, row);
            }
        }

        private void AppendFlat(Column<Bytes> flat, ColumnBuilder<int> codes)
        {
            for (var row = 0; row < flat.Length; row++)
            {
                codes.Append(CodeOf(flat, row));
            }
        }

        private void AppendCoded(DictionaryColumn coded, ColumnBuilder<int> codes)
        {
            var (entries, ours) = (coded.Dictionary.As<Bytes>(), new int[coded.Dictionary.Length]);
            Array.Fill(ours, -1);
            foreach (var theirs in coded.Codes)
            {
                codes.Append(ours[theirs] >= 0 ? ours[theirs] : ours[theirs] = CodeOf(entries, theirs));
            }
        }

        private int CodeOf(Column<Bytes> flat, int row)
        {
            if (flat.IsNull(row))
            {
                return _nullCode >= 0 ? _nullCode : _nullCode = AppendValue(flat, row);
            }

            if (!_codeByValue.TryGetValue(flat.Values[row], out var code))
            {
                code = AppendValue(flat, row);
                _codeByValue.Add(new Bytes(_arena, _arenaUsed - flat.Values[row].Length, flat.Values[row].Length), code);
            }

            return code;
        }

        // Values are copied, because each may be a small slice that keeps a large buffer of its sender alive.
        private int AppendValue(Column<Bytes> flat, int row)
        {
            if (flat.IsNull(row))
            {
                _values.AppendNull();
                return _values.Count - 1;
            }

            var value = flat.Values[row].Span;
            if (value.Length > _arena.Length - _arenaUsed)
            {
                _arena = GC.AllocateUninitializedArray<byte>(Math.Max(value.Length, Math.Clamp(_arena.Length * 2, 256, MaxArenaBytes)));
                _arenaUsed = 0;
            }

            value.CopyTo(_arena.AsSpan(_arenaUsed));
            _values.Append(new Bytes(_arena, _arenaUsed, value.Length));
            _arenaUsed += value.Length;
            _bytes += value.Length;
            return _values.Count - 1;
        }
    }
}
