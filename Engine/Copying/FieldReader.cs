namespace Granary.Engine.Copying;

/// <summary>Makes one column of a chunk from the texts of its fields, whose memory it does not keep.</summary>
internal abstract class FieldReader
{
    public static FieldReader For(SqlType type, int capacity, FormatSettings format) => type switch
    {
        { Physical: Physical.Bytes } => new InterningReader(type, capacity, format),
        SqlType<long> { Category: 'D' } time => new TimeReader(time, capacity, format),
        _ => new FixedReader(type, capacity, format),
    };

    public abstract void Add(Bytes text);

    public abstract void AddNull();

    /// <summary>The first values, of which there may be one more.</summary>
    public abstract Column Build(int count);

    private sealed class FixedReader(SqlType type, int capacity, FormatSettings format) : FieldReader
    {
        private readonly ColumnBuilder _values = ColumnBuilder.For(type.Physical, capacity);

        public override void Add(Bytes text) => type.ReadText(text, _values, format);

        public override void AddNull() => _values.AppendNull();

        public override Column Build(int count) => _values.Build().Slice(0, count);
    }

    /// <summary>Times cost the most to parse, and rows that arrive together often have the same.</summary>
    private sealed class TimeReader(SqlType<long> type, int capacity, FormatSettings format) : FieldReader
    {
        private readonly ColumnBuilder<long> _values = new(capacity);
        private readonly ByteWriter _lastText = new();
        private long _lastValue;

        public override void Add(Bytes text)
        {
            if (text.Length == 0 || !text.Span.SequenceEqual(_lastText.Written))
            {
                _lastValue = type.Parse(text, format);
                _lastText.Length = 0;
                _lastText.Write(text.Span);
            }

            _values.Append(_lastValue);
        }

        public override void AddNull() => _values.AppendNull();

        public override Column Build(int count) => _values.Build().Slice(0, count);
    }
}
