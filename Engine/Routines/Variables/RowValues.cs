using Granary.Engine.Binding;
using Granary.Engine.Queries;
using Granary.Engine.Sessions;

namespace Granary.Engine.Routines.Variables;

/// <summary>Single rows, as variables hold them.</summary>
internal static class RowValues
{
    public static RecordType TypeOf(ResultColumn[] columns) =>
        Records.TypeOf(Array.ConvertAll(columns, column => new RecordField(column.Name, column.Type, column.Modifier)));

    /// <summary>Anonymous records all have one oid, so equal types may still differ in their fields.</summary>
    public static bool SameShape(SqlType a, SqlType b) => ReferenceEquals(a, b) || (a == b && (a, b) switch
    {
        (RecordType { Fields: { } ours }, RecordType { Fields: { } theirs }) =>
            ours.SequenceEqual(theirs) && ours.Zip(theirs).All(pair => SameShape(pair.First.Type, pair.Second.Type)),
        (RecordType ours, RecordType theirs) => ours.Fields == theirs.Fields,
        _ => true,
    });

    public static TypedValue Make(SqlType type, IReadOnlyList<TypedValue> fields) => new(
        RecordValue.Encode([.. fields.Select(field => field.Type)],
            [.. fields.Select(field => Column.Of(field.Type.Physical, field.Value))], 1).Values[0],
        type);

    /// <summary>The same row with a type that tells its fields, if its value does.</summary>
    public static TypedValue Shaped(TypedValue row, ISession session) => row is { Type: RecordType { Fields: null }, Value: Bytes bytes }
        ? row with
        {
            Type = Records.TypeOf(
                [.. RecordValue.Decode(bytes)
                    .Select((field, i) => new RecordField($"f{i + 1}", StoredRoutines.TypeOf(session, field.Oid)))]),
        }
        : row;

    public static TypedValue[] FieldsOf(TypedValue row, ISession session)
    {
        var stored = row.Value is Bytes bytes ? RecordValue.Decode(bytes) : [];
        var fields = ((RecordType)Shaped(row, session).Type.Base).Fields ?? [];
        return [.. fields.Select((field, i) => new TypedValue(i < stored.Length ? stored[i].Value.GetValue(0) : null, field.Type))];
    }

    /// <summary>Fails with 42804 unless values of these types are, without any cast, the wanted ones.</summary>
    public static void RequireTypes(IReadOnlyList<SqlType> given, IReadOnlyList<SqlType> wanted, string message)
    {
        static bool Differ(SqlType a, SqlType b) => a.Base != b.Base && !(a == BuiltinTypes.Record && b.Base is RecordType);
        var detail = given.Zip(wanted).Index().Where(pair => Differ(pair.Item.First, pair.Item.Second))
            .Select(pair => $"Returned type {pair.Item.First} does not match expected type {pair.Item.Second} in column {pair.Index + 1}.")
            .FirstOrDefault();
        if (detail is not null || given.Count != wanted.Count)
        {
            throw new SqlException(SqlState.DatatypeMismatch, message)
            {
                Detail = detail ?? $"Number of returned columns ({given.Count}) does not match expected column count ({wanted.Count}).",
            };
        }
    }

    /// <summary>As the other, for the fields of a row that is not NULL. Any fit a type that does not tell its own.</summary>
    public static void RequireTypes(TypedValue row, RecordType wanted, string message, ISession session)
    {
        if (wanted.Fields is not null && !SameShape(row.Type, wanted))
        {
            RequireTypes([.. FieldsOf(row, session).Select(field => field.Type)], [.. wanted.Fields.Select(field => field.Type)], message);
        }
    }
}
