using System.Runtime.CompilerServices;

namespace Granary.Engine.Functions;

/// <summary>An argument's values by row. A constant is not spread out: its mask turns every row into row zero.</summary>
public readonly struct Argument<T>
    where T : struct
{
    private readonly T[] _values;
    private readonly bool[]? _nulls;
    private readonly int _mask;

    public Argument(Column column)
    {
        var flat = (column is ConstantColumn constant ? constant.One : column).As<T>();
        (_values, _nulls, _mask) = (flat.Values, flat.Nulls, column is ConstantColumn ? 0 : -1);
    }

    public T this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _values[row & _mask];
    }

    public bool IsNull(int row) => _nulls is not null && _nulls[row & _mask];

    public T? OrNull(int row) => IsNull(row) ? null : this[row];
}

/// <summary>The loops that turn a function of values into a function of columns.</summary>
public static class Lifting
{
    /// <summary>True at each row where any argument is NULL; absent if there is none. It may be an argument's own mask.</summary>
    public static bool[]? NullsOf(ReadOnlySpan<Column> arguments, int count)
    {
        bool[]? nulls = null;
        foreach (var argument in arguments)
        {
            if (argument.MayHaveNulls)
            {
                var mask = argument is DecimalColumn decimals
                    ? decimals.Units.Nulls
                    : argument.Physical.Accept<Mask, bool[]?>(new Mask(argument));
                nulls = nulls is null || mask is null ? nulls ?? mask : Union(nulls, mask, count);
            }
        }

        return nulls;
    }

    /// <summary>Computes each row in which no argument is NULL.</summary>
    public static Column Strict<TResult>(Column[] arguments, int count, Func<int, TResult> compute)
        where TResult : struct
    {
        var nulls = NullsOf(arguments, count);
        var results = new TResult[count];
        for (var row = 0; row < results.Length; row++)
        {
            if (nulls is null || !nulls[row])
            {
                results[row] = compute(row);
            }
        }

        return new Column<TResult>(results, nulls, count);
    }

    /// <summary>Computes each row in which none of <paramref name="required"/> is NULL. A result may be NULL.</summary>
    public static Column Nullable<TResult>(Column[] required, int count, Func<int, TResult?> compute)
        where TResult : struct
    {
        var nulls = NullsOf(required, count);
        var results = new ColumnBuilder<TResult>(count);
        for (var row = 0; row < count; row++)
        {
            if ((nulls is null || !nulls[row]) && compute(row) is { } result)
            {
                results.Append(result);
            }
            else
            {
                results.AppendNull();
            }
        }

        return results.Build();
    }

    public static Column Binary<T1, T2, TResult>(Column[] arguments, int count, Func<T1, T2, TResult> body)
        where T1 : struct
        where T2 : struct
        where TResult : struct
    {
        var (first, second) = (new Argument<T1>(arguments[0]), new Argument<T2>(arguments[1]));
        var nulls = NullsOf(arguments, count);
        var results = new TResult[count];
        for (var row = 0; row < results.Length; row++)
        {
            if (nulls is null || !nulls[row])
            {
                results[row] = body(first[row], second[row]);
            }
        }

        return new Column<TResult>(results, nulls, count);
    }

    /// <summary>
    /// Maps <paramref name="values"/> by a function that is made from <paramref name="keys"/>, anew only when the key changes.
    /// </summary>
    public static Column Prepared<TKey, T, TResult>(Column keys, Column values, int count, Func<TKey, Func<T, TResult>> prepare)
        where TKey : struct
        where T : struct
        where TResult : struct
    {
        var key = new Argument<TKey>(keys);
        Func<T, TResult>? map = null;
        if (keys is ConstantColumn && count > 0 && !key.IsNull(0) && (!values.MayHaveNulls || !values.IsNull(0)))
        {
            return values.Map(prepare(key[0]));
        }

        var value = new Argument<T>(values);
        var last = default(TKey);
        return Strict([keys, values], count, row =>
        {
            if (map is null || !EqualityComparer<TKey>.Default.Equals(key[row], last))
            {
                last = key[row];
                map = prepare(last);
            }

            return map(value[row]);
        });
    }

    private static bool[] Union(bool[] a, bool[] b, int count)
    {
        var union = a[..count];
        RowFlags.Combine(union, b, FlagRule.Either);
        return union;
    }

    private readonly struct Mask(Column column) : IPhysicalVisitor<bool[]?>
    {
        public bool[]? Visit<T>()
            where T : struct => column is DictionaryColumn coded
                ? new Column<bool>(coded.Dictionary.As<T>().Nulls!).Take(coded.Codes).As<bool>().Span.ToArray()
                : column.As<T>().Nulls;
    }
}
