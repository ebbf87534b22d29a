using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>Collects values into a flat column.</summary>
public abstract class ColumnBuilder
{
    public int Count { get; protected set; }

    public static ColumnBuilder For(Physical physical, int capacity = 4) => physical.Accept<Create, ColumnBuilder>(new Create(capacity));

    public abstract void AppendNull();

    public abstract void AppendValue(object? value);

    public abstract void AppendRow(Column source, int row);

    public abstract void AppendRows(Column source, ReadOnlySpan<int> rows);

    public abstract void AppendAll(Column source);

    /// <summary>The values so far, without a copy. Appending may go on, and does not change the result.</summary>
    public abstract Column Build();

    private readonly struct Create(int capacity) : IPhysicalVisitor<ColumnBuilder>
    {
        public ColumnBuilder Visit<T>()
            where T : struct => new ColumnBuilder<T>(capacity);
    }
}

public sealed class ColumnBuilder<T>(int capacity = 4) : ColumnBuilder
    where T : struct
{
    private T[] _values = new T[capacity];
    private bool[]? _nulls;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Append(T value)
    {
        if (Count == _values.Length)
        {
            Reserve(1);
        }

        _values[Count++] = value;
    }

    public override void AppendNull()
    {
        Append(default);
        (_nulls ??= new bool[_values.Length])[Count - 1] = true;
    }

    public override void AppendValue(object? value)
    {
        if (value is null)
        {
            AppendNull();
        }
        else
        {
            Append((T)value);
        }
    }

    public override void AppendRow(Column source, int row)
    {
        var (flat, at) = source switch
        {
            DictionaryColumn coded => ((Column<T>)coded.Dictionary, coded.Codes[row]),
            ConstantColumn constant => ((Column<T>)constant.One, 0),
            _ => (source.As<T>(), row),
        };
        if (flat.IsNull(at))
        {
            AppendNull();
        }
        else
        {
            Append(flat.Values[at]);
        }
    }

    public override void AppendRows(Column source, ReadOnlySpan<int> rows)
    {
        if (source is not Column<T> { Nulls: null } flat)
        {
            AppendAll(source.Take(rows));
            return;
        }

        Reserve(rows.Length);
        Lanes.Gather<T>(flat.Values, rows, _values.AsSpan(Count));
        Count += rows.Length;
    }

    public override void AppendAll(Column source)
    {
        var flat = source.As<T>();
        Reserve(flat.Length);
        flat.Span.CopyTo(_values.AsSpan(Count));
        if (flat.Nulls is { } nulls && nulls.AsSpan(0, flat.Length).Contains(true))
        {
            nulls.AsSpan(0, flat.Length).CopyTo((_nulls ??= new bool[_values.Length]).AsSpan(Count));
        }

        Count += flat.Length;
    }

    public override Column<T> Build() => new(_values, _nulls, Count);

    private void Reserve(int more)
    {
        if (Count + more > _values.Length)
        {
            Array.Resize(ref _values, Math.Max(Count + more, _values.Length * 2));
            if (_nulls is not null)
            {
                Array.Resize(ref _nulls, _values.Length);
            }
        }
    }
}
