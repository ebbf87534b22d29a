namespace Granary.Types;

/// <summary>
/// An immutable sequence of values of one physical type: flat (<see cref="Column{T}"/>), constant, dictionary-coded or decimal.
/// A single value outside a column is boxed, with <c>null</c> for NULL.
/// </summary>
public abstract class Column(Physical physical, int length)
{
    public Physical Physical { get; } = physical;

    public int Length { get; } = length;

    /// <summary>False promises that no value is NULL.</summary>
    public abstract bool MayHaveNulls { get; }

    public static Column Of(Physical physical, object? value) => physical.Accept<Single, Column>(new Single(value));

    public static Column Repeat(Physical physical, object? value, int length) => Repeat(Of(physical, value), length);

    /// <summary>The only value of <paramref name="one"/>, <paramref name="length"/> times.</summary>
    public static Column Repeat(Column one, int length) => length == 1 ? one : new ConstantColumn(one.Flatten(), length);

    public static Column Concat(IReadOnlyList<Column> parts)
    {
        if (parts.Count == 1)
        {
            return parts[0];
        }

        if (parts[0] is DecimalColumn { Scale: var scale } && parts.All(part => (part as DecimalColumn)?.Scale == scale))
        {
            return new DecimalColumn(Concat([.. parts.Select(part => ((DecimalColumn)part).Units)]).As<long>(), scale);
        }

        if (DictionaryColumn.TryConcat(parts) is { } coded)
        {
            return coded;
        }

        var builder = ColumnBuilder.For(parts[0].Physical, parts.Sum(part => part.Length));
        foreach (var part in parts)
        {
            builder.AppendAll(part);
        }

        return builder.Build();
    }

    public abstract bool IsNull(int row);

    public abstract object? GetValue(int row);

    /// <summary>The values at these rows, in their order.</summary>
    public abstract Column Take(ReadOnlySpan<int> rows);

    public abstract Column Slice(int start, int count);

    /// <summary>The same values as a <see cref="Column{T}"/>.</summary>
    public abstract Column Flatten();

    public Column<T> As<T>()
        where T : struct => this as Column<T> ?? (Column<T>)Flatten();

    /// <summary>Folds each row's hash into <paramref name="hashes"/>, which start as zero.</summary>
    public abstract void HashInto(Span<ulong> hashes);

    /// <summary>Roughly the bytes of memory that the values hold.</summary>
    public abstract long EstimateSize();

    internal abstract Column KeptFrom(Scratch scratch);

    protected static ulong Combine(ulong hash, ulong next) => (hash * 0x9E3779B97F4A7C15) + next;

    private readonly struct Single(object? value) : IPhysicalVisitor<Column>
    {
        public Column Visit<T>()
            where T : struct => value is null ? new Column<T>(new T[1], [true], 1) : new Column<T>([(T)value]);
    }
}
