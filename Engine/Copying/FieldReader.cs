using System.Numerics;
using System.Runtime.CompilerServices;

namespace Granary.Engine.Copying;

/// <summary>Makes one column of a chunk from the texts of its fields, whose memory it does not keep.</summary>
internal abstract class FieldReader
{
    public static FieldReader For(SqlType type, int capacity, FormatSettings format) => type switch
    {
        { Physical: Physical.Bytes } => new InterningReader(type, capacity, format),
        SqlType<long> { Category: 'D' } time => new TimeReader(time, capacity, format),
        _ when type == BuiltinTypes.Integer => new IntegerReader<int>(BuiltinTypes.Integer, capacity, format),
        _ when type == BuiltinTypes.BigInt => new IntegerReader<long>(BuiltinTypes.BigInt, capacity, format),
        _ => type.Physical.Accept<Create, FieldReader>(new Create(type, capacity, format)),
    };

    public abstract void Add(Bytes text);

    public abstract void AddNull();

    /// <summary>A reader whose <see cref="Add"/> is short repeats this, so that the loop has no call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public virtual void AddAll(ref FieldColumn fields)
    {
        while (fields.Next(this, out var text))
        {
            Add(text);
        }
    }

    /// <summary>The first values, of which there may be more.</summary>
    public abstract Column Build(int count);

    private readonly struct Create(SqlType type, int capacity, FormatSettings format) : IPhysicalVisitor<FieldReader>
    {
        public FieldReader Visit<T>()
            where T : struct => new FixedReader<T>(type, capacity, format);
    }

    private class FixedReader<T>(SqlType type, int capacity, FormatSettings format) : FieldReader
        where T : struct
    {
        protected ColumnBuilder<T> Values { get; } = new(capacity);

        public override void Add(Bytes text) => type.ReadText(text, Values, format);

        public sealed override void AddNull() => Values.AppendNull();

        public sealed override Column Build(int count) => Values.Build().Slice(0, count);
    }

    /// <summary>Reads a few digits itself, and leaves all else to the type.</summary>
    private sealed class IntegerReader<T>(SqlType<T> type, int capacity, FormatSettings format) : FixedReader<T>(type, capacity, format)
        where T : struct, IBinaryInteger<T>
    {
        private const ulong Zeros = 0x3030303030303030;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void AddAll(ref FieldColumn fields)
        {
            while (fields.Next(this, out var text))
            {
                var sign = text.Length > 0 && text.Span[0] == '-' ? 1 : 0;
                var (length, digits) = (text.Length - sign, text.Slice(sign, text.Length - sign).FirstWord ^ Zeros);
                // The digits move to the end of the word. They are then joined in twos, in fours, and all eight.
                digits <<= 8 * (sizeof(ulong) - length);
                if (length is < 1 or > sizeof(ulong) || (((digits + 0x7676767676767676) | digits) & 0x8080808080808080) != 0)
                {
                    Add(text);
                    continue;
                }

                digits = ((digits * 10) + (digits >> 8)) & 0x00FF00FF00FF00FF;
                digits = ((digits * 100) + (digits >> 16)) & 0x0000FFFF0000FFFF;
                Values.Append(T.CreateTruncating((long)(uint)((digits * 10000) + (digits >> 32)) * (1 - (2 * sign))));
            }
        }
    }

    /// <summary>Times cost the most to parse, and rows that arrive together often have the same.</summary>
    private sealed class TimeReader(SqlType<long> type, int capacity, FormatSettings format) : FixedReader<long>(type, capacity, format)
    {
        private readonly ByteWriter _lastText = new();
        private readonly (SqlType<long> Type, FormatSettings Format) _parser = (type, format);
        private long _lastValue;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override void Add(Bytes text)
        {
            if (text.Length == 0 || !text.Span.SequenceEqual(_lastText.Written))
            {
                (_lastValue, _lastText.Length) = (_parser.Type.Parse(text, _parser.Format), 0);
                _lastText.Write(text.Span);
            }

            Values.Append(_lastValue);
        }
    }
}
