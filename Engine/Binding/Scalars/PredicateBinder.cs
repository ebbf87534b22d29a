using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Operators, and the tests that SQL spells with words.</summary>
internal readonly struct PredicateBinder(ExpressionBinder binder)
{
    private BindContext Context => binder.Context;

    public Expr Operator(string symbol, Expression? left, Expression right, string? schema = null)
    {
        if (left is RowConstructor && right is RowConstructor)
        {
            return Context.ApplyToRows(symbol, binder.Row(left), binder.Row(right));
        }

        if (left is RowConstructor && right is Subquery { Kind: SubqueryKind.Scalar } subquery)
        {
            var fields = binder.Row(left);
            var row = new SubqueryBinder(binder).BindRow(subquery.Query, fields.Length);
            var others = Records.FieldsOf(new ColumnRef(ColumnRef.Subject, row.Type))!;
            return new Let(ColumnRef.Subject, row, Context.ApplyToRows(symbol, fields, [.. others.Select(field => field.Value)]));
        }

        // A collation that is named on one side of a comparison wins over what the other side's column has.
        if (left is not null && left is Collate != right is Collate && Operators.ComparisonOf(symbol) is not null)
        {
            var name = ((left as Collate) ?? (Collate)right).Collation.Name;
            return Context.Apply(symbol, Context.Collate(binder.Bind(left), name), Context.Collate(binder.Bind(right), name), schema);
        }

        // Other operators' literals, such as a JSON key, may have to match an index's expression.
        Func<Expression, Expr> bind = Operators.ComparisonOf(symbol) is not null || symbol is "+" or "-" ? binder.Operand : binder.Bind;
        return Context.Apply(symbol, left is null ? null : bind(left), bind(right), schema);
    }

    public Expr Bind(IsTest test)
    {
        if (test.Kind == IsKind.Null)
        {
            return Records.TestNull(Context.Resolve(binder.Bind(test.Operand)), test.Negated);
        }

        var value = binder.Boolean(test.Operand, $"IS {(test.Negated ? "NOT " : "")}{test.Kind.ToString().ToUpperInvariant()}");
        return Negate(test.Kind == IsKind.Unknown ? new IsNull(value) : Conditions.IsTrue(Negate(value, test.Kind == IsKind.False)),
            test.Negated);
    }

    public Expr Bind(DistinctTest test)
    {
        var (context, bothRows) = (Context, test is { Left: RowConstructor, Right: RowConstructor });
        var (left, right) = bothRows
            ? (binder.Row(test.Left), binder.Row(test.Right))
            : ([binder.Bind(test.Left)], [binder.Bind(test.Right)]);
        Expr Same(Expr a, Expr b) => b is Constant { Value: null } ? new IsNull(context.Resolve(a)) : context.NotDistinct(a, b);
        return left.Length != right.Length
            ? throw new SqlException(SqlState.SyntaxError, "unequal number of entries in row expressions")
            : Negate(Conditions.All(left.Zip(right, Same)) ?? Constant.True, !test.Negated);
    }

    public Expr Bind(Between test)
    {
        var inOrder = new Junction(IsAnd: true, [Operator(">=", test.Operand, test.Low), Operator("<=", test.Operand, test.High)]);
        var swapped = test.Symmetric ? Bind(test with { Low = test.High, High = test.Low, Symmetric = false, Negated = false }) : null;
        return Negate(swapped is null ? inOrder : new Junction(IsAnd: false, [inOrder, swapped]), test.Negated);
    }

    public Expr Bind(InList test)
    {
        var (self, context) = (this, Context);
        if (test.Items.Count > 1 && test.Operand is not RowConstructor)
        {
            var operand = binder.Bind(test.Operand);
            var items = test.Items.Select(binder.Bind).ToArray();
            var common = Coercion.FindCommonType(items.Prepend(operand).Select(item => item.Type));
            var type = common is null ? null : Operators.ComparisonType(operand.Type, common);
            if (type is { Array: not null } and not RecordType && Array.TrueForAll(items, item =>
                item.ColumnIds().Count == 0 && Coercion.IsPossible(item.Type, common!, CastContext.Implicit)))
            {
                var list = new Call(ArrayIntrinsics.MakeArray,
                    Array.ConvertAll(items, item => context.Coerce(context.Coerce(item, common!), type)), type.Array);
                return Negate(new InArray(context.Coerce(operand, type), list), test.Negated);
            }

            return Negate(Conditions.Any(items.Select(item => context.Apply("=", operand, item))), test.Negated);
        }

        return Negate(Conditions.Any(test.Items.Select(item => self.Operator("=", test.Operand, item))), test.Negated);
    }

    public Expr Bind(ArrayComparison test)
    {
        var (left, array) = (binder.Bind(test.Left), binder.Bind(test.Array));
        var element = (array.IsUnknown() ? Context.Resolve(left).Type.Base : array.Type.Base.Element)
            ?? throw new SqlException(SqlState.WrongObjectType, "op ANY/ALL (array) requires array on right side");
        array = array.IsUnknown() ? Context.Coerce(array, Polymorphism.ArrayOf(element)) : array;
        if ((test.Operator, test.All) is ("=", false) or ("<>", true)
            && Operators.ComparisonType(left.Type, element) is { Array: { } arrayType } type)
        {
            return Negate(new InArray(Context.Coerce(left, type), Context.Coerce(array, arrayType)), test.All);
        }

        left = left.IsUnknown() ? Context.Coerce(left, element) : left;
        var each = Context.Apply(test.Operator, new ColumnRef(ColumnRef.Subject, left.Type), new ColumnRef(ColumnRef.Element, element),
            test.Schema);
        return each.Type == BuiltinTypes.Boolean
            ? new Quantified(left, array, each, test.All)
            : throw new SqlException(SqlState.WrongObjectType, "op ANY/ALL (array) requires operator to yield boolean");
    }

    private static Expr Negate(Expr condition, bool negated) => negated ? new Not(condition) : condition;
}
