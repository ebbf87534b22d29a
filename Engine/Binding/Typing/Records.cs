using Granary.Engine.Expressions;
using Granary.Engine.Functions;

namespace Granary.Engine.Binding;

/// <summary>Expressions that make rows into values and take them apart.</summary>
internal static class Records
{
    /// <summary>An anonymous record whose fields are known where it is made.</summary>
    public static Expr Make(IReadOnlyList<NamedValue> fields) => new Call(
        Intrinsics.MakeRow,
        [.. fields.Select(field => field.Value)],
        TypeOf([.. fields.Select(field => new RecordField(field.Name, field.Value.Type, field.Value.Modifier))]));

    public static RecordType TypeOf(RecordField[] fields) =>
        new(fields) { Oid = BuiltinTypes.Record.Oid, ArrayOid = BuiltinTypes.Record.ArrayOid, Name = "record", Category = 'P', Kind = 'p' };

    /// <summary>The fields of a value; null if its type does not tell them.</summary>
    public static NamedValue[]? FieldsOf(Expr record) => (record.Type.Base as RecordType)?.Fields?.Select((field, i) => new NamedValue(
        field.Name,
        record is Call call && call.Function == Intrinsics.MakeRow
            ? call.Arguments[i]
            : new Call(Intrinsics.Field, [record, Constant.Of(i)], field.Type) { Modifier = field.Modifier })).ToArray();

    public static Expr? Convert(BindContext context, Expr record, RecordType type, CastContext kind)
    {
        if (FieldsOf(record) is not { } fields)
        {
            return record;
        }

        var converted = fields.Zip(type.Fields!, (field, wanted) => context.TryCoerce(field.Value, wanted.Type, kind, wanted.Modifier))
            .ToArray();
        if (fields.Length != type.Fields!.Count || converted.Contains(null))
        {
            throw new SqlException(SqlState.CannotCoerce, $"cannot cast type record to {type}");
        }

        var made = new Call(Intrinsics.MakeRow, converted!, type);
        return record is Call call && call.Function == Intrinsics.MakeRow
            ? made
            : new Case([new IsNull(record), new Constant(null, type), made], type);
    }

    /// <summary>IS NULL and IS NOT NULL, which on a row both ask about all its fields.</summary>
    public static Expr TestNull(Expr value, bool negated) => value.Type.Base is RecordType
        ? new Coalesce([new Call(Intrinsics.FieldsAreNull, [value, Flag(!negated)], BuiltinTypes.Boolean), Flag(!negated)],
            BuiltinTypes.Boolean)
        : negated ? new Not(new IsNull(value)) : new IsNull(value);

    private static Constant Flag(bool value) => value ? Constant.True : Constant.False;
}
