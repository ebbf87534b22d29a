using Granary.Engine.Binding;
using Granary.Engine.Execution;
using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;

namespace Granary.Engine.Routines.Variables;

/// <summary>Converts values of any type as an assignment does: by an assignment cast, else through text; and rows field by field.</summary>
internal sealed class Conversion(SqlType type, int modifier = SqlType.NoModifier)
{
    private (SqlType From, Evaluator Cast)? _known;
    private Conversion[]? _fields;

    public static Expr Bind(BindContext context, Expr value, SqlType type, int modifier) =>
        context.TryCoerce(value, type, CastContext.Assignment, modifier) ?? context.Coerce(
            new Call(Intrinsics.CastByName, [value], type.Base), type, CastContext.Assignment, modifier);

    public ValueTask<TypedValue> ApplyAsync(TypedValue value, ISession session) =>
        modifier < 0 && RowValues.SameShape(value.Type, type) ? new(value)
        : type is RecordType { Fields: null } && value.Type.Base is RecordType ? new(value with { Type = value.Type.Base })
        : value.Value is null && type.Base == type ? new(new TypedValue(null, type))
        : ConvertAsync(value, session);

    private async ValueTask<TypedValue> ConvertAsync(TypedValue value, ISession session)
    {
        if (value is { Value: not null, Type.Base: RecordType } && type.Base is RecordType { Fields: { } wanted })
        {
            _fields ??= [.. wanted.Select(field => new Conversion(field.Type, field.Modifier))];
            var (given, fields) = (RowValues.FieldsOf(value, session), new TypedValue[wanted.Count]);
            for (var i = 0; i < fields.Length; i++)
            {
                fields[i] = await _fields[i].ApplyAsync(i < given.Length ? given[i] : TypedValue.Null, session);
            }

            value = RowValues.Make(type.Base, fields);
        }

        var from = value.Type == BuiltinTypes.Unknown ? BuiltinTypes.Text : value.Type;
        if (_known is not var (known, cast) || known != from)
        {
            _known = (from, cast = Evaluator.Compile(Bind(new BindContext(session), new Parameter(0, from), type, modifier), []));
        }

        return new TypedValue(await cast.ValueAsync(new RunContext(session, default, [value.Value])), type);
    }
}
