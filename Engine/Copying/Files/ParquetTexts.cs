using System.Globalization;
using System.Numerics;
using Granary.Engine.Sessions;
using Parquet;
using Parquet.Data;
using Parquet.Schema;

namespace Granary.Engine.Copying.Files;

/// <summary>Gives the values of a Parquet column, or of a list of such, as text for a column of type <paramref name="type"/>.</summary>
internal sealed class ParquetTexts(Parquet.Schema.Field field, SqlType type)
{
    private readonly DataField _leaf = (field is ListField list ? list.Item : field) as DataField
        ?? throw SqlException.NotSupported($"Parquet column \"{field.Name}\", which holds structures, maps or nested lists,");

    public async Task<IEnumerable<string?>> ReadAsync(ParquetRowGroupReader group, CancellationToken cancellation)
    {
        var count = checked((int)group.GetMetadata(_leaf)!.MetaData!.NumValues);
        var (present, repeated) = (new int[count], new int[count]);
        var read = GetType().GetMethod(nameof(ReadValuesAsync))!.MakeGenericMethod(StoredType());
        var values = await (Task<Array>)read.Invoke(this, [group, present, repeated, cancellation])!;
        return _leaf.MaxRepetitionLevel == 0 ? Scalars(values, present) : Lists(values, present, repeated);
    }

    public async Task<Array> ReadValuesAsync<T>(ParquetRowGroupReader group, int[] present, int[] repeated, CancellationToken cancellation)
        where T : struct
    {
        var values = new T[present.Length];
        await group.ReadRawAsync<T>(
            _leaf, values, _leaf.MaxDefinitionLevel > 0 ? present : (Memory<int>?)null,
            _leaf.MaxRepetitionLevel > 0 ? repeated : (Memory<int>?)null, cancellation);
        return values;
    }

    private static string Scale(BigInteger unscaled, int scale)
    {
        var digits = BigInteger.Abs(unscaled).ToString(CultureInfo.InvariantCulture).PadLeft(scale + 1, '0');
        return $"{(unscaled.Sign < 0 ? "-" : "")}{digits[..^scale]}{(scale > 0 ? "." : "")}{digits[^scale..]}";
    }

    private Type StoredType() => _leaf.ClrType == typeof(string) ? typeof(ReadOnlyMemory<char>)
        : _leaf.ClrType == typeof(byte[]) ? typeof(ReadOnlyMemory<byte>)
        : _leaf.ClrType;

    private IEnumerable<string?> Scalars(Array values, int[] present)
    {
        var next = 0;
        return present.Select(level => level == _leaf.MaxDefinitionLevel ? Spell(values.GetValue(next++)!) : null);
    }

    /// <summary>A definition level tells how much of the path to a value is there: the list, a place in it, the value.</summary>
    private IEnumerable<string?> Lists(Array values, int[] present, int[] repeated)
    {
        var placed = _leaf.MaxDefinitionLevel - (_leaf.SchemaElement?.RepetitionType == Parquet.Meta.FieldRepetitionType.OPTIONAL ? 1 : 0);
        for (int at = 0, next = 0; at < present.Length;)
        {
            if (present[at] < placed)
            {
                yield return present[at++] == placed - 1 ? "{}" : null;
                continue;
            }

            var (elements, size) = (new List<string>(), 0L);
            do
            {
                elements.Add(present[at++] == _leaf.MaxDefinitionLevel ? JsonValues.QuoteElement(Spell(values.GetValue(next++)!)) : "NULL");
                size += size < LineReader.MaxRowSize ? elements[^1].Length : throw LineReader.RowTooLong();
            }
            while (at < present.Length && repeated[at] > 0);
            yield return $"{{{string.Join(',', elements)}}}";
        }
    }

    private string Spell(object value) => value switch
    {
        ReadOnlyMemory<char> text => text.ToString(),
        ReadOnlyMemory<byte> bytes => (type.Element ?? type).Name == "bytea"
            ? $"\\x{Convert.ToHexString(bytes.Span)}"
            : TextEncoding.Default.Decode(Bytes.Copy(bytes.Span)).ToString(),
        bool truth => truth ? "true" : "false",
        BigDecimal number => Scale(number.UnscaledValue, number.Scale),
        DateTime time => SpellTime(time),
        int or long when _leaf is TimeDataField time =>
            SpellTimeOfDay(Convert.ToInt64(value, CultureInfo.InvariantCulture), time.Precision),
        Guid or decimal or float or double or sbyte or byte or short or ushort or int or uint or long or ulong =>
            ((IFormattable)value).ToString(null, CultureInfo.InvariantCulture),
        _ => throw SqlException.NotSupported($"the type of Parquet column \"{field.Name}\""),
    };

    private static string SpellTimeOfDay(long count, TimeUnitPrecision unit)
    {
        var ticks = unit switch { TimeUnitPrecision.Millis => count * 10_000, TimeUnitPrecision.Micros => count * 10, _ => count / 100 };
        return $"{ticks / TimeSpan.TicksPerHour:00}{new TimeSpan(ticks).ToString(@"\:mm\:ss\.fffffff", CultureInfo.InvariantCulture)}";
    }

    private string SpellTime(DateTime time)
    {
        var element = _leaf.SchemaElement;
        return element?.Type == Parquet.Meta.Type.INT32 ? time.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture)
            : time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture)
                + (element?.LogicalType?.TIMESTAMP?.IsAdjustedToUTC == false ? "" : "+00");
    }
}
