using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Array constructors, and reading and assigning the parts of arrays and rows.</summary>
internal readonly struct ContainerBinder(ExpressionBinder binder)
{
    private BindContext Context => binder.Context;

    /// <summary>With an element type, which an enclosing cast gives, each element is cast to it.</summary>
    public Expr Bind(ArrayConstructor array, SqlType? element)
    {
        var (self, outer, context) = (this, binder, Context);
        Expr[] items = [.. array.Elements.Select(item => item is ArrayConstructor inner ? self.Bind(inner, element) : outer.Bind(item))];
        var isNested = Array.Exists(items, item => item.Type.Base.Element is not null);
        SqlType type;
        if (element is not null)
        {
            var wanted = type = isNested ? Polymorphism.ArrayOf(element) : element;
            items = Array.ConvertAll(items, item => context.Coerce(item, wanted, CastContext.Explicit));
        }
        else
        {
            items = items.Length > 0
                ? context.Unify(items, "ARRAY", out type, out _)
                : throw new SqlException(SqlState.IndeterminateDatatype, "cannot determine type of empty array");
        }

        return new Call(ArrayIntrinsics.MakeArray, items, isNested ? type : Polymorphism.ArrayOf(type));
    }

    public Expr Access(Expr value, IReadOnlyList<Accessor> path)
    {
        if (path.Count == 0)
        {
            return value;
        }

        if (path[0] is FieldAccessor field)
        {
            var fields = Records.FieldsOf(value);
            return Access(fields![FieldIndex(value, fields, field)].Value, [.. path.Skip(1)]);
        }

        if (value.Type.Base == BuiltinTypes.Jsonb)
        {
            var follow = FunctionRegistry.Builtin.Find("pg_catalog", "#>", [BuiltinTypes.Jsonb, BuiltinTypes.Text.Array!])!;
            return new Call(follow, [value, JsonSubscripts(path).Keys], BuiltinTypes.Jsonb);
        }

        if (value.Type == BuiltinTypes.Name && path is [SubscriptAccessor { IsSlice: false, Upper: { } index }])
        {
            var letter = FunctionRegistry.Builtin.Find("pg_catalog", "name_subscript", [BuiltinTypes.Name, BuiltinTypes.Integer])!;
            return new Call(letter, [value, Context.Coerce(binder.Bind(index), BuiltinTypes.Integer, CastContext.Assignment)],
                letter.Result);
        }

        var (bounds, isSlice, rest) = Subscripts(value, path);
        var type = value.Type.Base;
        var part = new Call(isSlice ? ArrayIntrinsics.Slice : ArrayIntrinsics.Element, [value, .. bounds],
            isSlice ? type.Element!.Array! : type.Element!);
        return Access(part with { Modifier = value.Modifier }, rest);
    }

    /// <summary>The whole value of a column after an assignment to the part of it that a path names.</summary>
    public Expr Assign(string column, Expr whole, IReadOnlyList<Accessor> path, Expr value)
    {
        StackGuard.Check();
        if (path.Count == 0)
        {
            return Context.Assign(value, column, whole.Type, whole.Modifier);
        }

        if (path[0] is FieldAccessor field)
        {
            var fields = Records.FieldsOf(whole);
            var index = FieldIndex(whole, fields, field);
            var values = Array.ConvertAll(fields!, each => each.Value);
            values[index] = Assign(field.Name!, values[index], [.. path.Skip(1)], value);
            return Context.Coerce(new Call(Intrinsics.MakeRow, values, whole.Type.Base), whole.Type);
        }

        if (whole.Type.Base == BuiltinTypes.Jsonb)
        {
            var (keys, startsWithIndex) = JsonSubscripts(path);
            Expr[] arguments =
                [whole, keys, Context.Assign(value, column, BuiltinTypes.Jsonb, -1), new Constant(startsWithIndex, BuiltinTypes.Boolean)];
            return Context.Coerce(new Call(Functions.Json.JsonEditing.Assign, arguments, BuiltinTypes.Jsonb), whole.Type);
        }

        var (bounds, isSlice, rest) = Subscripts(whole, path);
        var part = Assign(column, Access(whole, [.. path.SkipLast(rest.Length)]), rest, value);
        var changed = new Call(isSlice ? ArrayIntrinsics.SetSlice : ArrayIntrinsics.SetElement, [whole, part, .. bounds], whole.Type.Base);
        return Context.Coerce(changed, whole.Type);
    }

    private static int FieldIndex(Expr record, NamedValue[]? fields, FieldAccessor field) =>
        field.Name is null ? throw SqlException.NotSupported("row expansion via \"*\" here")
        : record.Type.Base is not RecordType
            ? throw new SqlException(SqlState.WrongObjectType,
                $"column notation .{field.Name} applied to type {record.Type}, which is not a composite type")
        : Array.FindIndex(fields ?? [], each => each.Name == field.Name) is >= 0 and var index ? index
        : throw new SqlException(SqlState.UndefinedColumn, $"column \"{field.Name}\" not found in data type {record.Type}");

    /// <summary>The subscripts of a document, as an array of text.</summary>
    private (Expr Keys, bool StartsWithIndex) JsonSubscripts(IReadOnlyList<Accessor> path)
    {
        var (outer, context) = (binder, Context);
        var keys = path
            .Select(step => step is SubscriptAccessor { IsSlice: false, Upper: { } key }
                ? outer.Bind(key)
                : throw new SqlException(SqlState.DatatypeMismatch, "jsonb subscript does not support slices or fields"))
            .Select(key => context.TryCoerce(key, BuiltinTypes.Text, CastContext.Implicit)
                ?? context.TryCoerce(key, BuiltinTypes.Integer, CastContext.Implicit)
                ?? throw new SqlException(SqlState.DatatypeMismatch, $"subscript type {key.Type} is not supported"))
            .ToArray();
        Expr[] texts = [.. keys.Select(key => context.Coerce(key, BuiltinTypes.Text, CastContext.Explicit))];
        return (new Call(ArrayIntrinsics.MakeArray, texts, BuiltinTypes.Text.Array!), keys[0].Type == BuiltinTypes.Integer);
    }

    /// <summary>The subscripts at the start of a path. If any is a slice, all are, and each gives two bounds.</summary>
    private (Expr[] Bounds, bool IsSlice, Accessor[] Remaining) Subscripts(Expr array, IReadOnlyList<Accessor> path)
    {
        if (array.Type.Base.Element is null)
        {
            throw new SqlException(SqlState.DatatypeMismatch,
                $"cannot subscript type {array.Type} because it does not support subscripting");
        }

        var (outer, subscripts) = (binder, path.TakeWhile(step => step is SubscriptAccessor).Cast<SubscriptAccessor>().ToArray());
        ArrayValue.CountOf([.. subscripts.Select(_ => new Dimension(0))]);
        var isSlice = Array.Exists(subscripts, subscript => subscript.IsSlice);
        Expr Integer(Expression given) => outer.Context.TryCoerce(outer.Bind(given), BuiltinTypes.Integer, CastContext.Assignment)
            ?? throw new SqlException(SqlState.DatatypeMismatch, "array subscript must have type integer");
        Expr Bound(Expression? given, long otherwise) =>
            given is null ? new Constant(otherwise, BuiltinTypes.BigInt) : outer.Context.Coerce(Integer(given), BuiltinTypes.BigInt);
        Expr[] bounds =
        [
            .. subscripts.SelectMany<SubscriptAccessor, Expr>(subscript => isSlice
                ? [Bound(subscript.Lower, subscript.IsSlice ? ArrayIntrinsics.OpenBound : 1),
                    Bound(subscript.Upper, ArrayIntrinsics.OpenBound)]
                : [Bound(subscript.Upper, 0)]),
        ];
        return (bounds, isSlice, [.. path.Skip(subscripts.Length)]);
    }
}
