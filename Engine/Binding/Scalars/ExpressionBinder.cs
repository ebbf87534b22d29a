using System.Globalization;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;
using Cast = Granary.Sql.Syntax.Cast;

namespace Granary.Engine.Binding;

/// <summary>Gives expressions their meaning and types within a scope.</summary>
internal sealed class ExpressionBinder(BindContext context, Scope scope)
{
    public BindContext Context { get; } = context;

    public Scope Scope { get; } = scope;

    /// <summary>Whether literals that are operands may become parameters: true where no expression is matched against another.</summary>
    public bool LiftsLiterals { get; init; }

    public static Expr Constant(Literal literal) => literal.Kind switch
    {
        LiteralKind.Null => new Constant(null, BuiltinTypes.Unknown),
        LiteralKind.Boolean => literal.Text == "true" ? Expressions.Constant.True : Expressions.Constant.False,
        LiteralKind.String => new Constant(Bytes.From(literal.Text), BuiltinTypes.Unknown),
        LiteralKind.Integer when long.TryParse(literal.Text, CultureInfo.InvariantCulture, out var whole) =>
            whole == (int)whole ? Expressions.Constant.Of((int)whole) : new Constant(whole, BuiltinTypes.BigInt),
        LiteralKind.BitString => throw SqlException.NotSupported("the type bit"),
        _ => new Constant(BuiltinTypes.Numeric.ParseValue(literal.Text, FormatSettings.Default), BuiltinTypes.Numeric),
    };

    /// <summary>Binds an expression as part of a clause.</summary>
    public Expr Bind(Expression expression, Clause clause) => Within(clause, () => Bind(expression));

    public T Within<T>(Clause clause, Func<T> bind)
    {
        (var before, Scope.Clause) = (Scope.Clause, clause);
        var result = bind();
        Scope.Clause = before;
        return result;
    }

    public Expr Condition(Expression expression, Clause clause) => Within(clause, () => Boolean(expression, clause.Name));

    public Expr Boolean(Expression expression, string construct) =>
        At(expression, () => Context.Require(Bind(expression), BuiltinTypes.Boolean, construct));

    /// <summary>Gives errors the position of an expression.</summary>
    public static T At<T>(Expression expression, Func<T> bind)
    {
        try
        {
            return bind();
        }
        catch (SqlException error) when (Locate(error, expression))
        {
            throw;
        }
    }

    /// <summary>Binds an operand that the plan cache may lift out, if it is a literal.</summary>
    public Expr Operand(Expression expression) =>
        LiftsLiterals && Context.Views.Count == 0 && expression is Literal literal && Context.Lift?.Invoke(literal) is { } index
            ? Parameter(index)
            : Bind(expression);

    public Expr Bind(Expression expression)
    {
        StackGuard.Check();
        Context.CountNode();
        try
        {
            return expression is Between or InList ? BindRepeating(expression) : BindNode(expression);
        }
        catch (SqlException error) when (Locate(error, expression))
        {
            throw;
        }
    }

    /// <summary>Binds a list in which <c>t.*</c> and <c>(row).*</c> stand for their columns.</summary>
    public IEnumerable<NamedValue> Expand(Expression expression) => expression switch
    {
        ColumnReference { Star: true } star => At(star, () => new ColumnBinder(this).ExpandStar(star)),
        Indirection { Path: [.., FieldAccessor { Name: null }] } star => At(star, () =>
            Bind(star with { Path = [.. star.Path.SkipLast(1)] }) is var record && Records.FieldsOf(record) is { } fields
                ? fields
                : throw new SqlException(SqlState.WrongObjectType, $"type {record.Type} is not composite")),
        ColumnReference column =>
            [At(column, () => new ColumnBinder(this).Resolve(column)) with { Name = ColumnNaming.Of(column), IsHidden = false }],
        _ => [new NamedValue(ColumnNaming.Of(expression), Bind(expression))],
    };

    /// <summary>The fields of a row constructor, or else the one value.</summary>
    public Expr[] Row(Expression expression) =>
        expression is RowConstructor row ? [.. row.Fields.SelectMany(Expand).Select(field => field.Value)] : [Bind(expression)];

    // As an exception filter that never catches, it adds no frames to a stack that may be nearly full.
    private static bool Locate(SqlException error, Expression expression)
    {
        error.At(expression.Position);
        return false;
    }

    /// <summary>These repeat their operand, by binding it again or by sharing it.</summary>
    private Expr BindRepeating(Expression expression)
    {
        var before = Context.Nodes;
        var bound = BindNode(expression);
        ExprSize.Check(Context.Nodes - before);
        return bound.Bounded();
    }

    private Expr BindNode(Expression expression) => expression switch
    {
        Literal literal => Constant(literal),
        ParameterReference parameter => Context.Variables?.Resolve(parameter) ?? Parameter(parameter),
        ColumnReference column => new ColumnBinder(this).Resolve(column).Value,
        OperatorCall call => new PredicateBinder(this).Operator(call.Operator, call.Left, call.Right, call.Schema),
        AndExpression and => new Junction(IsAnd: true, [.. and.Operands.Select(term => Boolean(term, "AND"))]),
        OrExpression or => new Junction(IsAnd: false, [.. or.Operands.Select(term => Boolean(term, "OR"))]),
        NotExpression not => new Not(Boolean(not.Operand, "NOT")),
        IsTest test => new PredicateBinder(this).Bind(test),
        DistinctTest test => new PredicateBinder(this).Bind(test),
        Between test => new PredicateBinder(this).Bind(test),
        InList test => new PredicateBinder(this).Bind(test),
        ArrayComparison test => new PredicateBinder(this).Bind(test),
        SubqueryComparison test => new SubqueryBinder(this).Bind(test),
        Subquery subquery => new SubqueryBinder(this).Bind(subquery),
        Cast cast => BindCast(cast),
        Collate collate => BindCollate(collate),
        CaseExpression choice => new ChoiceBinder(this).Bind(choice),
        SpecialCall { Kind: SpecialCallKind.Grouping } call => new CallBinder(this).BindGrouping(call),
        SpecialCall call => new ChoiceBinder(this).Bind(call),
        ArrayConstructor array => new ContainerBinder(this).Bind(array, null),
        RowConstructor row => Records.Make([.. Row(row).Select((field, i) => new NamedValue($"f{i + 1}", field))]),
        Indirection path => new ContainerBinder(this).Access(Bind(path.Operand), path.Path),
        FunctionCall call => new CallBinder(this).Bind(call),
        ValueFunction function => new CallBinder(this).Bind(function),
        DefaultValue => throw new SqlException(SqlState.SyntaxError, "DEFAULT is not allowed in this context"),
        CurrentOf current => UpdatableCursors.Bind(this, current),
        RowIdentity identity => UpdatableCursors.Bind(this, identity),
        _ => throw new SqlException(SqlState.SyntaxError, "this expression is not allowed here"),
    };

    private Parameter Parameter(ParameterReference parameter)
    {
        const int MostParameters = ushort.MaxValue;
        while (Context.AcceptsParameters && Context.ParameterTypes.Count < parameter.Number && parameter.Number <= MostParameters)
        {
            Context.ParameterTypes.Add(null);
        }

        return parameter.Number < 1 || parameter.Number > Context.ParameterTypes.Count || Context.Lift is not null
            ? throw new SqlException(SqlState.UndefinedParameter, $"there is no parameter ${parameter.Number}")
            : Parameter(parameter.Number - 1);
    }

    private Parameter Parameter(int index) => new(index, Context.ParameterTypes[index] ?? BuiltinTypes.Unknown);

    private Expr BindCast(Cast cast)
    {
        var (type, modifier) = Names.ResolveType(Context.Session, cast.Type);
        var operand = cast.Operand is ArrayConstructor array && type.Base.Element is { } element
            ? new ContainerBinder(this).Bind(array, element)
            : Bind(cast.Operand);
        return At(operand.IsUnknown() ? cast.Operand : cast, () => Context.Coerce(operand, type, CastContext.Explicit, modifier));
    }

    private Expr BindCollate(Collate collate)
    {
        var operand = Bind(collate.Operand);
        return (operand.Type.Element ?? operand.Type).Category is not ('S' or 'X')
            ? throw new SqlException(SqlState.DatatypeMismatch, $"collations are not supported by type {operand.Type}")
            : Context.Collate(operand, collate.Collation.Name);
    }
}
