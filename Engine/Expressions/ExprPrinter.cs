using Granary.Engine.Catalogs;
using Granary.Engine.Functions;
using Granary.Sql;

namespace Granary.Engine.Expressions;

/// <summary>Prints bound expressions as SQL, in PostgreSQL's style. A pretty printer leaves out the parentheses that it can.</summary>
public sealed class ExprPrinter(Func<ColumnRef, string> nameOf, FormatSettings format)
{
    private static readonly string[] Symbols = ["=", "<>", "<", "<=", ">", ">=", "IS NOT DISTINCT FROM"];

    public bool IsPretty { get; init; }

    public Func<Subplan, string> NameSubplan { get; init; } = _ => "SubPlan";

    /// <summary>For the expressions that a catalog keeps, whose columns are a relation's ordinals.</summary>
    public static ExprPrinter ForTable(Relation table, FormatSettings format, bool isPretty = false) =>
        new(column => Identifiers.Quote(table.Columns[column.Id].Name), format) { IsPretty = isPretty };

    /// <summary>A stored value without the casts that assigning it to its column would add again.</summary>
    public static Expr WithoutAssignmentCasts(Expr value) => value switch
    {
        _ when KeywordOf(value) is not null => value,
        Let { Id: ColumnRef.DomainValue } admitted => WithoutAssignmentCasts(admitted.Value),
        Call { Arguments: [var operand, _, Constant { Value: false }] } call when call.Function == Intrinsics.ApplyModifier =>
            WithoutAssignmentCasts(operand),
        Relabel or Call when value.Operands() is [var operand] && operand.Type != value.Type
            && FunctionRegistry.Builtin.FindCast(operand.Type, value.Type) is { Context: not CastContext.Explicit } cast
            && cast.Function == (value as Call)?.Function => operand,
        Call { Arguments: [var operand], Function.Schema: Intrinsics.Schema, Type.Category: 'S' } call
            when call.Function.Name.StartsWith("cast_", StringComparison.Ordinal) => operand,
        _ => value,
    };

    public string Print(Expr expr) => Print(expr, Binding.Loosest);

    public string List(IEnumerable<Expr> exprs) => string.Join(", ", exprs.Select(Print));

    /// <summary>CURRENT_DATE and its like are bound as the present moment under that name, cast to their type.</summary>
    private static string? KeywordOf(Expr expr) => expr switch
    {
        Call { Function.Name: "current_timestamp" } => "CURRENT_TIMESTAMP",
        Call { Arguments: [Call { Function.Name: ("current_date" or "current_time" or "localtimestamp" or "localtime") and var name }] } =>
            name.ToUpperInvariant(),
        Call { Arguments: [var clock, _, Constant { Value: true }], Type.Category: 'D' } call
            when call.Function == Intrinsics.ApplyModifier && KeywordOf(clock) is [.., not ')'] keyword => $"{keyword}({call.Modifier})",
        Call { Function: { Schema: "pg_catalog", Name: ("current_user" or "session_user") and var name } } => name.ToUpperInvariant(),
        _ => null,
    };

    private static Expr WithLocal(Expr body, int id, Expr value) =>
        body.Replace(node => node is ColumnRef local && local.Id == id ? value : node as Subplan);

    private string Print(Expr expr, Binding outer)
    {
        StackGuard.Check();
        string Group(Binding own, string text) => IsPretty && own > outer ? text : $"({text})";
        return expr switch
        {
            ColumnRef { Id: ColumnRef.DomainValue } => "VALUE",
            ColumnRef { Id: < 0 } => "element",
            ColumnRef column => nameOf(column),
            Call when KeywordOf(expr) is { } keyword => keyword,
            Constant { Type.Collation: { } collation } constant => $"({PrintConstant(constant)} COLLATE {Identifiers.Quote(collation)})",
            Constant constant => PrintConstant(constant),
            Parameter parameter => $"${parameter.Index + 1}",

            // That is how such a cast is bound when it is read again.
            Relabel or MapElements when expr.Operands() is [Call { Arguments: [{ Type.Element: null }, ..] } list, ..]
                && list.Function == ArrayIntrinsics.MakeArray && expr.Type.Element is { } element && element != list.Type.Element =>
                $"ARRAY[{string.Join(", ", list.Arguments.Select(item => Cast(item, Spell(element))))}]",
            Relabel relabel when relabel.Type == relabel.Operand.Type && relabel.Type.Collation != relabel.Operand.Type.Collation =>
                $"({Print(relabel.Operand, Binding.Tightest)} COLLATE {Identifiers.Quote(relabel.Type.Collation ?? "C")})",
            Relabel relabel => Cast(relabel.Operand, Spell(relabel.Type, relabel.Modifier)),
            MapElements map => Cast(map.Array, Spell(map.Type)),
            Comparison test =>
                Group(Binding.Test, $"{Print(test.Left, Binding.Test)} {Symbols[(int)test.Op]} {Print(test.Right, Binding.Test)}"),
            Junction junction when (junction.IsAnd ? Binding.And : Binding.Or) is var own =>
                Group(own, string.Join(junction.IsAnd ? " AND " : " OR ", junction.Terms.Select(term => Print(term, own)))),
            Not { Operand: IsNull test } => Group(Binding.Test, $"{Print(test.Operand, Binding.Test)} IS NOT NULL"),
            Not { Operand: InArray test } => Group(Binding.Test, $"{Print(test.Operand, Binding.Test)} <> ALL ({Print(test.Array)})"),
            Not not => Group(Binding.Not, $"NOT {Print(not.Operand, Binding.Not)}"),
            IsNull test => Group(Binding.Test, $"{Print(test.Operand, Binding.Test)} IS NULL"),
            InArray or InKeys when expr.Operands() is [var value, var list] =>
                Group(Binding.Test, $"{Print(value, Binding.Test)} = ANY ({Print(list)})"),
            Quantified test => Group(
                Binding.Test,
                $"{Print(test.Left, Binding.Test)} "
                + $"{(test.Test is Comparison each ? Symbols[(int)each.Op] : ((Call)test.Test).Function.Name)} "
                + $"{(test.All ? "ALL" : "ANY")} ({Print(test.Array)})"),
            Case choice => $"CASE{string.Concat(choice.Parts.Chunk(2).Select(part =>
                part is [var when, var then] ? $" WHEN {Print(when)} THEN {Print(then)}" : $" ELSE {Print(part[0])}"))} END",
            Coalesce { Choices: [Call { Function.Name: "fields_are_null" } test, Constant] } => Print(test, outer),
            Coalesce choice => $"COALESCE({List(choice.Choices)})",
            Let { Id: ColumnRef.DomainValue } let => Cast(let.Value, Spell(let.Type)),
            Let let => Print(WithLocal(let.Body, let.Id, let.Value), outer),
            Subplan subplan => $"({NameSubplan(subplan)})",
            Call { Function.Name: [var first, ..] } call when !char.IsLetter(first) && first != '_' && LevelOf(call) is var own => Group(
                own,
                call.Arguments is [var left, var right]
                    ? $"{Print(left, own - 1)} {call.Function.Name} {Print(right, own)}"
                    : $"{call.Function.Name} {Print(call.Arguments[0], own)}"),
            _ => PrintCall((Call)expr),
        };
    }

    private static Binding LevelOf(Call call) => call.Function.Name switch
    {
        "+" or "-" when call.Arguments.Length == 2 => Binding.Sum,
        "*" or "/" or "%" => Binding.Product,
        _ => call.Arguments.Length == 2 ? Binding.Operator : Binding.Product,
    };

    private string Cast(Expr operand, string type) => $"{(IsPretty ? Print(operand, Binding.Tightest) : $"({Print(operand)})")}::{type}";

    /// <summary>A user's type has its schema before it, unless the reader's search path finds it.</summary>
    private string Spell(SqlType type, int modifier = SqlType.NoModifier) =>
        ((type.Element ?? type).Kind is 'c' or 'd' or 'e' ? format.Names?.NameOf(RegKind.Type, type.Oid) : null) ?? type.Format(modifier);

    private string PrintConstant(Constant constant)
    {
        var text = constant.Value is null ? null : constant.Type.FormatValue(constant.Value, format);
        var isBare = text is [not '-', ..]
            && (constant.Type == BuiltinTypes.Integer || (constant.Type == BuiltinTypes.Numeric && text.Contains('.')));
        return constant.Value is bool flag ? flag ? "true" : "false"
            : isBare ? text!
            : constant.Type == BuiltinTypes.Unknown ? text is null ? "NULL" : Literals.Quote(text)
            : $"{(text is null ? "NULL" : Literals.Quote(text))}::{(constant.Type == BuiltinTypes.Char ? "bpchar" : Spell(constant.Type))}";
    }

    private string PrintCall(Call call)
    {
        var (function, arguments) = (call.Function, call.Arguments);
        if (function.Routine is { } link && format.Names?.NameOf(RegKind.Proc, link.Oid) is { } stored)
        {
            return $"{stored}({List(arguments)})";
        }

        if (function.Schema != Intrinsics.Schema)
        {
            var schema = function.Schema is "pg_catalog" or "public" ? "" : Identifiers.Quote(function.Schema) + ".";
            var isQuotable = function.Schema == "pg_catalog" && !function.Name.StartsWith("current_", StringComparison.Ordinal);
            return arguments is [var only] && FunctionRegistry.Builtin.FindCast(only.Type.Base, call.Type)?.Function == function
                ? Cast(only, Spell(call.Type))
                : $"{schema}{(isQuotable ? Identifiers.Quote(function.Name) : function.Name)}({List(arguments)})";
        }

        string Bound(Expr bound) => bound is Constant { Value: long fixedBound } ? fixedBound == ArrayIntrinsics.OpenBound ? ""
            : $"{fixedBound}" : Print(bound.WithoutWidening());
        string Subscripted() => arguments[0] is ColumnRef ? Print(arguments[0]) : $"({Print(arguments[0])})";
        return function.Name switch
        {
            "array" => arguments.Length == 0 ? $"ARRAY[]::{Spell(call.Type)}" : $"ARRAY[{List(arguments)}]",
            "element" => Subscripted() + string.Concat(arguments.Skip(1).Select(bound => $"[{Bound(bound)}]")),
            "slice" => Subscripted() + string.Concat(arguments.Skip(1).Chunk(2).Select(pair => $"[{Bound(pair[0])}:{Bound(pair[1])}]")),
            "field" => $"({Print(arguments[0])})."
                + Identifiers.Quote(((RecordType)arguments[0].Type.Base).Fields![(int)((Constant)arguments[1]).Value!].Name),
            "fields_are_null" => $"({Print(arguments[0])} IS {(arguments[1] is Constant { Value: true } ? "" : "NOT ")}NULL)",
            "apply_modifier" => arguments[2] is Constant { Value: true }
                ? Cast(arguments[0], Spell(call.Type, call.Modifier))
                : Print(arguments[0]),
            var name when name.StartsWith("cast_", StringComparison.Ordinal) => Cast(arguments[0], Spell(call.Type)),
            var name => $"{name.ToUpperInvariant()}({List(arguments)})",
        };
    }

    /// <summary>How tightly an operator holds its operands.</summary>
    private enum Binding
    {
        Loosest,
        Or,
        And,
        Not,
        Test,
        Operator,
        Sum,
        Product,
        Tightest,
    }
}
