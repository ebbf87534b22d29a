namespace Granary.Engine.Copying;

/// <summary>Makes one column of a chunk from the texts of its fields, whose memory it does not keep.</summary>
internal abstract class FieldReader
{
    public static FieldReader For(SqlType type, int capacity, FormatSettings format) =>
        type.Physical == Physical.Bytes ? new InterningReader(type, capacity, format) : new FixedReader(type, capacity, format);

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
}
