namespace Granary.Types;

/// <summary>Rows as single values. Each field carries its type's oid, so that an anonymous record can be printed and compared.</summary>
public static class RecordValue
{
    /// <summary>One record, never NULL, for each row of these columns.</summary>
    public static Column<Bytes> Encode(IReadOnlyList<SqlType> types, IReadOnlyList<Column> fields, int count)
    {
        var writer = new ByteWriter(count * (1 + (fields.Count * 12)));
        var flat = fields.Select(field => field.Flatten()).ToArray();
        var records = new Bytes[count];
        for (var row = 0; row < count; row++)
        {
            var start = writer.Length;
            writer.WriteVarint((ulong)flat.Length);
            for (var i = 0; i < flat.Length; i++)
            {
                writer.WriteVarint((uint)CarriedType(types[i]).Oid);
                BatchCodec.WriteColumn(writer, flat[i].Slice(row, 1));
            }

            records[row] = writer.Since(start);
        }

        return new Column<Bytes>(records);
    }

    /// <summary>Each field's type oid and its value as a column of one row.</summary>
    public static (int Oid, Column Value)[] Decode(Bytes record)
    {
        var reader = new ByteReader(record);
        var fields = new (int, Column)[(int)reader.ReadVarint()];
        for (var i = 0; i < fields.Length; i++)
        {
            fields[i] = ((int)reader.ReadVarint(), BatchCodec.ReadColumn(ref reader, 1));
        }

        return fields;
    }

    /// <summary>The fields of an anonymous record, named by their positions.</summary>
    public static RecordField[] FieldsOf(Bytes record, IObjectNames? names) =>
    [
        .. Decode(record).Select((field, i) => new RecordField(
            $"f{i + 1}",
            BuiltinTypes.Find(field.Oid) ?? names?.FindType(field.Oid) ?? throw RecordType.UnknownField())),
    ];

    /// <summary>One field of each record; NULL where the record is, or where it was made before the field was added.</summary>
    public static Column Field(Column records, int index, SqlType type)
    {
        var flat = records.As<Bytes>();
        var values = ColumnBuilder.For(type.Physical, flat.Length);
        for (var row = 0; row < flat.Length; row++)
        {
            var fields = flat.IsNull(row) ? [] : Decode(flat.Values[row]);
            if (index >= fields.Length || fields[index].Value.IsNull(0))
            {
                values.AppendNull();
            }
            else if (fields[index].Value.Physical == type.Physical)
            {
                values.AppendRow(fields[index].Value, 0);
            }
            else
            {
                throw new SqlException(SqlState.DatatypeMismatch, $"field {index + 1} of the record is not of type {type}");
            }
        }

        return values.Build();
    }

    // A built-in type with the same values is carried where there is one, since a shard knows no others.
    private static SqlType CarriedType(SqlType type) => type.Base switch
    {
        RecordType => BuiltinTypes.Record,
        ArrayType array when BuiltinTypes.Find(array.Oid) is null => CarriedType(array.Element).Array ?? array,
        var other => other,
    };
}
