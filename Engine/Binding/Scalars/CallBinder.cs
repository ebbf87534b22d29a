using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Routines;
using Granary.Engine.Security;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Calls of functions and aggregates.</summary>
internal readonly struct CallBinder(ExpressionBinder binder)
{
    private BindContext Context => binder.Context;

    public Expr Bind(FunctionCall call)
    {
        if (HypotheticalRanks.Rewrite(call) is { } counted)
        {
            return binder.Bind(counted);
        }

        var outer = binder;

        // JDBC passes a parameter of type void in the place of each output.
        bool IsPlaceholder(Expression argument) => argument is ParameterReference { Number: var number }
            && outer.Context.ParameterTypes.ElementAtOrDefault(number - 1) == BuiltinTypes.Void;
        call = call.Arguments.Any(IsPlaceholder)
            ? call with { Arguments = [.. call.Arguments.Where(given => !IsPlaceholder(given))] }
            : call;
        var names = call.Arguments.Select(argument => (argument as NamedArgument)?.Name).ToArray();
        if (names.SkipWhile(name => name is null).Contains(null))
        {
            throw new SqlException(SqlState.SyntaxError, "positional argument cannot follow named argument");
        }

        var given = call.Arguments.Concat(call.WithinGroup ? call.OrderBy.Select(item => item.Expression) : []);
        List<Expr> arguments = [.. given.Select(argument => outer.Bind(argument is NamedArgument named ? named.Value : argument))];
        var functions = Names.FindFunctions(Context.Session, call.Name, takesArray: call.Variadic).ToArray();
        var array = call.Variadic && Array.Exists(functions, function => function.IsVariadic) ? arguments[^1] : null;
        if (array is not null)
        {
            var spread = Spread(array);
            arguments = [.. arguments.SkipLast(1), .. spread ?? [new Constant(null, array.Type.Base.Element!)]];
            array = spread is null ? array : null;
        }

        var fitting = Array.FindAll(functions, function => function is AggregateFunction { IsOrderedSet: true } == call.WithinGroup);
        functions = fitting.Length > 0 ? fitting : functions;
        var chosen = Overloads.Choose(functions, [.. arguments.Select(argument => argument.Type)], names, isOperator: false);
        if (arguments is [var operand] && (chosen.Count != 1 || operand.IsUnknown())
            && Names.FindType(Context.Session, call.Name) is { } type and not RecordType
            && Context.TryCoerce(operand, type, CastContext.Explicit) is { } cast)
        {
            return cast;
        }

        var overload = chosen is [var only] ? only : throw Unresolved(call, arguments, chosen.Count > 1);
        RoutineCalls.CheckKind(Context, call, overload.Function, arguments);
        Context.Session.RequireExecute(overload.Function);
        var bound = overload.Function.Routine is null
            ? overload.Apply(Context, arguments)
            : RoutineCalls.Bind(Context, call, overload, arguments);
        bound = array is null ? bound : VariadicCalls.Of(bound, array);
        CheckDecorations(call, bound.Function);
        return call.Over is not null ? BindWindow(call, bound)
            : bound.Function is AggregateFunction aggregate ? BindAggregate(call, aggregate, bound)
            : bound.Function is SetFunction && !binder.Scope.Clause.Sets
                ? throw new SqlException(SqlState.FeatureNotSupported,
                    $"set-returning functions are not allowed in {binder.Scope.Clause.Name}")
                : bound;
    }

    public Expr Bind(ValueFunction function)
    {
        SqlType? type = function.Name switch
        {
            "current_timestamp" => BuiltinTypes.TimestampTz,
            "localtimestamp" => BuiltinTypes.Timestamp,
            "current_date" => BuiltinTypes.Date,
            "current_time" => BuiltinTypes.TimeTz,
            "localtime" => BuiltinTypes.Time,
            _ => null,
        };
        var name = function.Name switch
        {
            "user" or "current_role" => "current_user",
            "current_catalog" => "current_database",
            var other => other,
        };
        var value = Bind(new FunctionCall(new QualifiedName("pg_catalog", name), []));
        return type is null ? value
            : Context.Coerce(value, type, CastContext.Explicit,
                function.Precision is { } digits ? type.MakeModifier([digits]) : SqlType.NoModifier);
    }

    public Expr BindGrouping(SpecialCall call)
    {
        const int MostArguments = 31;
        Expr[] keys = call.Arguments.Count <= MostArguments
            ? [.. call.Arguments.Select(binder.Bind)]
            : throw new SqlException(SqlState.TooManyArguments, $"GROUPING must have fewer than {MostArguments + 1} arguments");
        var (owner, column) = (OwnerOf(keys, "grouping operations"), Context.Columns.New("grouping", BuiltinTypes.Integer));
        bool AreKeys(Expr[] others) => others.Length == keys.Length && others.Zip(keys).All(pair => pair.First.SameAs(pair.Second));
        if (owner.Groupings.Find(known => AreKeys(known.Keys)).Column is { } same)
        {
            return same;
        }

        owner.Groupings.Add((column, keys));
        return column;
    }

    private static SqlException Unresolved(FunctionCall call, List<Expr> arguments, bool isAmbiguous)
    {
        var types = string.Join(", ", arguments.Select(argument => argument.Type));
        var signature = $"{(call.IsProcedure ? "procedure" : "function")} {call.Name}({types})";
        return isAmbiguous
            ? new SqlException(SqlState.AmbiguousFunction, $"{signature} is not unique")
            {
                Hint = "Could not choose a best candidate function. You might need to add explicit type casts.",
            }
            : new SqlException(SqlState.UndefinedFunction, $"{signature} does not exist")
            {
                Hint = "No function matches the given name and argument types. You might need to add explicit type casts.",
            };
    }

    private static void CheckDecorations(FunctionCall call, Function function)
    {
        var decoration = call.Star ? $"{call.Name}(*)"
            : call.Distinct ? "DISTINCT"
            : call.WithinGroup ? "WITHIN GROUP"
            : call.OrderBy.Count > 0 ? "ORDER BY"
            : call.Filter is not null ? "FILTER"
            : null;
        var fault = function switch
        {
            AggregateFunction { IsOrderedSet: true } when !call.WithinGroup =>
                $"WITHIN GROUP is required for ordered-set aggregate {call.Name}",
            AggregateFunction { IsOrderedSet: false } when call.WithinGroup =>
                $"{call.Name} is not an ordered-set aggregate, so it cannot have WITHIN GROUP",
            AggregateFunction { Parameters: [] } when !call.Star =>
                $"{call.Name}(*) must be used to call a parameterless aggregate function",
            AggregateFunction => null,
            WindowFunction => call.Over is null ? $"window function {call.Name} requires an OVER clause" : null,
            _ when call.Over is not null => $"OVER specified, but {call.Name} is not a window function nor an aggregate function",
            _ => decoration is null ? null : $"{decoration} specified, but {call.Name} is not an aggregate function",
        };
        if (fault is not null)
        {
            throw new SqlException(SqlState.WrongObjectType, fault);
        }
    }

    /// <summary>Null unless the elements are known, and there is one.</summary>
    private static Expr[]? Spread(Expr array) => new Planning.Rules.FoldConstants().Fold(array) switch
    {
        { Type.Base.Element: null } => throw new SqlException(SqlState.DatatypeMismatch, "VARIADIC argument must be an array"),
        Constant { Value: Bytes value } when ArrayValue.Decode(value).Elements is { Length: > 0 } elements =>
            [.. Enumerable.Range(0, elements.Length).Select(i => new Constant(elements.GetValue(i), array.Type.Base.Element!))],
        Call { Arguments: [{ Type.Element: null }, ..] } call when call.Function == ArrayIntrinsics.MakeArray => call.Arguments,
        _ => null,
    };

    private ColumnRef BindWindow(FunctionCall call, Call bound) =>
        !binder.Scope.Clause.Windows
            ? throw new SqlException(SqlState.WindowingError, $"window functions are not allowed in {binder.Scope.Clause.Name}")
        : call.Distinct || call.OrderBy.Count > 0 || (call.Filter is not null && bound.Function is WindowFunction)
            ? throw SqlException.NotSupported(
                $"{(call.Distinct ? "DISTINCT" : call.Filter is null ? "ORDER BY" : "FILTER")} in this window function")
        : binder.Scope.Windows!.Add(bound, call.Filter is null ? null : binder.Boolean(call.Filter, "FILTER"), call.Over!);

    private ColumnRef BindAggregate(FunctionCall call, AggregateFunction function, Call bound)
    {
        var (outer, firstOrdered) = (binder, bound.Arguments.Length - call.OrderBy.Count);
        SortKey[] order =
        [
            .. call.OrderBy.Select((item, i) =>
                Ordering.KeyOf(outer.Context, call.WithinGroup ? bound.Arguments[firstOrdered + i] : outer.Bind(item.Expression), item)),
        ];
        if (call.Distinct && !Array.TrueForAll(order, key => bound.Arguments.Any(argument => argument.WithoutWidening().SameAs(key.Value))))
        {
            throw new SqlException(SqlState.InvalidColumnReference,
                "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list");
        }

        var added = new AggregateCall(Context.NewColumn(function.Name, bound), function, bound.Arguments)
        {
            IsDistinct = call.Distinct && Array.TrueForAll(bound.Arguments, argument =>
                outer.Context.Comparable(argument, ordered: false) is not null),
            Filter = call.Filter is null ? null : binder.Boolean(call.Filter, "FILTER"),
            OrderBy = order,
        };
        var parts = Parts(added);
        var owner = OwnerOf(parts, "aggregate functions");
        var read = parts.SelectMany(ExprWalk.ColumnIds).ToHashSet();
        if (owner.Aggregates.Exists(inner => read.Contains(inner.Column.Id)) || owner.Windows?.Defines(read) == true)
        {
            throw new SqlException(SqlState.GroupingError, "aggregate function calls cannot be nested, or contain window function calls");
        }

        if (Array.Exists(parts, part => part.Contains(node => node is Call { Function: SetFunction })))
        {
            throw new SqlException(SqlState.FeatureNotSupported, "aggregate function calls cannot contain set-returning function calls");
        }

        if (owner.Aggregates.Find(known => IsSame(known, added)) is { } same)
        {
            return same.Column;
        }

        owner.Aggregates.Add(added);
        owner.DirectArguments.AddRange(call.WithinGroup ? bound.Arguments[..firstOrdered] : []);
        return added.Column;
    }

    private static Expr[] Parts(AggregateCall call) =>
        [.. call.Arguments, .. call.OrderBy.Select(key => key.Value), call.Filter ?? Constant.True];

    private static bool IsSame(AggregateCall a, AggregateCall b) =>
        (a.Function.Routine?.SameAs(b.Function.Routine) ?? a.Function == b.Function) && a.IsDistinct == b.IsDistinct
        && a.OrderBy.Select(key => key.Order).SequenceEqual(b.OrderBy.Select(key => key.Order))
        && a.Arguments.Length == b.Arguments.Length
        && Parts(a).Zip(Parts(b)).All(pair => pair.First.SameAs(pair.Second) && !pair.First.IsVolatile());

    /// <summary>An aggregate belongs to the innermost query whose columns it reads.</summary>
    private Scope OwnerOf(Expr[] parts, string what)
    {
        var read = parts.SelectMany(ExprWalk.ColumnIds).ToHashSet();
        var owner = binder.Scope.Chain().FirstOrDefault(
            scope => scope.ColumnIds().Overlaps(read) || scope.Aggregates.Exists(call => read.Contains(call.Column.Id)), binder.Scope);
        return owner.Clause.Aggregates
            ? owner
            : throw new SqlException(SqlState.GroupingError, $"{what} are not allowed in {owner.Clause.Name}");
    }
}
