using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Routines;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>A FROM item: its plan, and its names. The last entry offers all its columns.</summary>
internal sealed record BoundItem(PlanNode Plan, RangeEntry[] Entries);

/// <summary>Binds a FROM list, and adds its names to a scope.</summary>
internal sealed class FromBinder(BindContext context, Scope scope)
{
    public IReadOnlyList<LockingClause> Locking { get; init; } = [];

    /// <summary>The conditions of inner joins that every resulting row meets.</summary>
    public List<Expr> InnerConditions { get; } = [];

    public static NamedValue[] Rename(NamedValue[] columns, IReadOnlyList<string> names, string owner)
    {
        var (visible, next) = (columns.Count(column => !column.IsHidden), 0);
        return names.Count > visible
            ? throw new SqlException(SqlState.InvalidColumnReference,
                $"{owner} has {visible} columns available but {names.Count} columns specified")
            : Array.ConvertAll(columns, column => column.IsHidden || next >= names.Count ? column : column with { Name = names[next++] });
    }

    public static PlanNode JoinOf(JoinKind kind, PlanNode left, PlanNode right, Expr? condition)
    {
        var isLateral = right is not TableScan && right.FreeVariables().Overlaps(left.OutputIds());
        return isLateral && kind is JoinKind.Right or JoinKind.Full
            ? throw new SqlException(SqlState.InvalidColumnReference,
                "the combining JOIN type must be INNER or LEFT for a LATERAL reference")
            : new Join(kind, left, right, condition) { IsLateral = isLateral };
    }

    /// <summary>Joins the items to each other, and to the <paramref name="first"/> plan if there is one.</summary>
    public PlanNode Bind(IReadOnlyList<TableReference> items, PlanNode? first = null)
    {
        var (plan, own) = (first, scope.Entries.Count);
        foreach (var item in items)
        {
            var bound = Bind(item, [.. scope.Entries.Skip(own)]);
            CheckAliases([.. scope.Entries], bound.Entries);
            scope.Entries.AddRange(bound.Entries);
            plan = plan is null ? bound.Plan : JoinOf(JoinKind.Inner, plan, bound.Plan, null);
        }

        return plan ?? ValuesScan.Unit;
    }

    private static void CheckAliases(RangeEntry[] known, RangeEntry[] added)
    {
        // Two tables of one name may stand together if they are in different schemas.
        static bool Clash(RangeEntry one, RangeEntry other) => one.Alias is not null && one.Alias == other.Alias
            && (one.Relation?.Name != one.Alias || other.Relation?.Name != other.Alias || one.Relation!.Oid == other.Relation!.Oid);
        if (Array.Find(added, entry => Array.Exists(known, other => Clash(entry, other))) is { } repeated)
        {
            throw new SqlException(SqlState.DuplicateAlias, $"table name \"{repeated.Alias}\" specified more than once");
        }
    }

    private static BoundItem Aliased(PlanNode plan, RangeEntry entry, TableAlias? alias) => alias is null
        ? new(plan, [entry])
        : new(plan, [entry with { Alias = alias.Name, Columns = Rename(entry.Columns, alias.Columns, $"table \"{alias.Name}\"") }]);

    private BoundItem Bind(TableReference item, RangeEntry[] before)
    {
        StackGuard.Check();
        var lateral = new Scope(scope.Outer, before) { Clause = new Clause("FROM clause of their own query level") };
        switch (item)
        {
            case NamedTable { Sample: not null }:
                throw SqlException.NotSupported("TABLESAMPLE");
            case NamedTable { Name: { Schema: null, Name: var name } }
                when scope.Chain().Select(outer => outer.CommonTables.GetValueOrDefault(name))
                    .FirstOrDefault(found => found is not null) is { } common:
                var rows = common.Use();
                return Aliased(rows.Plan, new RangeEntry(name, rows.Columns), item.Alias);
            case NamedTable table:
                var (plan, entry) = new RelationBinder(context)
                    .Bind(table, LockBinder.Covering(Locking, table.Alias?.Name ?? table.Name.Name));
                InnerConditions.AddRange(entry.Visibility.Conjuncts());
                return Aliased(plan, entry, item.Alias);
            case DerivedTable derived:
                var query = new QueryBinder(context) { InheritedLock = LockBinder.Covering(Locking, item.Alias?.Name) }
                    .Bind(derived.Query, derived.Lateral ? lateral : scope.Outer);
                return Aliased(query.Plan, new RangeEntry(null, query.Columns), item.Alias);
            case FunctionTable functions:
                return BindFunctions(functions, new ExpressionBinder(context, lateral));
            default:
                return BindJoin((JoinedTable)item, before);
        }
    }

    private BoundItem BindFunctions(FunctionTable table, ExpressionBinder binder)
    {
        var (calls, columns, isScalar) = (new List<RowCall>(), new List<NamedValue>(), false);
        var functions = table.Functions.SelectMany(function =>
            function.Call is FunctionCall { Name.Name: "unnest", Arguments.Count: > 1 } unnest
                ? unnest.Arguments.Select(argument => function with { Call = unnest with { Arguments = [argument] } })
                : [function]).ToArray();
        foreach (var function in functions)
        {
            var value = context.Resolve(binder.Bind(function.Call, new Clause("functions in FROM", Sets: true)));
            if (value.Operands().Any(operand => operand.Contains(node => node is Call { Function: SetFunction })))
            {
                throw new SqlException(SqlState.FeatureNotSupported, "set-returning functions must appear at top level of FROM");
            }

            var isTold = value is Call { Function.IsToldItsFields: true, Type: RecordType { Fields: null } };
            value = isTold ? value with { Type = DefinedBy(function) } : value;
            var output = RoutineCalls.OutputName(context, value);
            var single = context.NewColumn(ColumnNaming.Of(function.Call), value);
            var (call, fields) = value is Call { Function: SetFunction } set
                ? SetCalls.Describe(context, set)
                : (new RowCall(value, [single]), [new NamedValue(ColumnNaming.Of(function.Call), single)]);
            fields = Shape(isTold ? function with { Columns = [] } : function,
                output is null ? fields : [fields[0] with { Name = output }]);
            isScalar = functions.Length == 1 && fields.Length == 1 && fields[0].Value is ColumnRef;
            var isUnnamed = isScalar && output is null && value is not Call { Function: SetFunction { Columns.Length: 1 } };
            columns.AddRange(isUnnamed && table.Alias is { } alias ? [fields[0] with { Name = alias.Name }] : fields);
            calls.Add(call);
        }

        var ordinality = table.WithOrdinality ? context.Columns.New("ordinality", BuiltinTypes.BigInt) : null;
        columns.AddRange(ordinality is null ? [] : [new NamedValue("ordinality", ordinality)]);
        var rows = QueryBinder.Named(context, new ProjectSet(ValuesScan.Unit, [.. calls], ordinality), columns);
        var entry = new RangeEntry(ColumnNaming.Of(functions[0].Call), rows.Columns) { IsScalar = isScalar && ordinality is null };
        return Aliased(rows.Plan, entry, table.Alias);
    }

    /// <summary>A function that returns records gives their fields, as its type or a definition list has them.</summary>
    private NamedValue[] Shape(TableFunction function, NamedValue[] fields)
    {
        if (fields is not [{ Value: { Type.Base: RecordType type } record }] || type.Fields is not null)
        {
            return function.Columns.Count > 0
                ? throw new SqlException(SqlState.SyntaxError,
                    "a column definition list is only allowed for functions returning \"record\"")
                : fields is [var only] ? Records.FieldsOf(only.Value) ?? fields : fields;
        }

        return Records.FieldsOf(new Relabel(record, DefinedBy(function)))!;
    }

    private RecordType DefinedBy(TableFunction function)
    {
        RecordField[] defined =
        [
            .. function.Columns.Select(column => Names.ResolveType(context.Session, column.Type) is var (given, modifier)
                ? new RecordField(column.Name, given, modifier)
                : null!),
        ];
        return defined.Length == 0
            ? throw new SqlException(SqlState.SyntaxError, "a column definition list is required for functions returning \"record\"")
            : Records.TypeOf(defined);
    }

    private BoundItem BindJoin(JoinedTable join, RangeEntry[] before)
    {
        var (kind, conditionsBefore) = ((JoinKind)join.Type, InnerConditions.Count);
        var left = Bind(join.Left, before);
        var right = Bind(join.Right, [.. before, .. left.Entries]);
        CheckAliases(left.Entries, right.Entries);
        NamedValue[] ours = [.. left.Entries[^1].Visible], theirs = [.. right.Entries[^1].Visible];
        var shared = join.Natural ? [.. ours.Select(column => column.Name).Intersect(theirs.Select(column => column.Name))] : join.Using;
        if (shared.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new SqlException(SqlState.DuplicateColumn, $"column name \"{repeated}\" appears more than once in USING clause");
        }

        var pairs = shared.Select(name => (Name: name, Left: Shared(ours, name, "left"), Right: Shared(theirs, name, "right"))).ToArray();
        var binder = new ExpressionBinder(context, new Scope(scope.Outer, [.. left.Entries, .. right.Entries]));
        var merged = Array.ConvertAll(pairs, pair =>
        {
            var both = context.Unify([binder.Scope.Use(pair.Left).Value, binder.Scope.Use(pair.Right).Value], "JOIN/USING",
                out var type, out _);
            return new NamedValue(pair.Name, kind == JoinKind.Full ? new Coalesce(both, type) : both[kind == JoinKind.Right ? 1 : 0]);
        });
        var condition = join.On is null
            ? Conditions.All(pairs.Select(pair => context.Apply("=", pair.Left.Value, pair.Right.Value)))
            : binder.Condition(join.On, new Clause("JOIN conditions"));
        InnerConditions.AddRange(condition.Conjuncts());
        if (kind != JoinKind.Inner)
        {
            InnerConditions.RemoveRange(conditionsBefore, InnerConditions.Count - conditionsBefore);
        }

        if (join.UsingAlias is not null)
        {
            CheckAliases([.. left.Entries, .. right.Entries], [new RangeEntry(join.UsingAlias, merged)]);
        }

        var plan = JoinOf(kind, left.Plan, right.Plan, condition);
        var whole = new RangeEntry(null, [.. merged, .. ours.Concat(theirs).Where(column => !shared.Contains(column.Name))])
        {
            IsJoin = true,
        };
        IEnumerable<RangeEntry> Inside(BoundItem side, bool isNullable) =>
            side.Entries.Select(entry => entry with { OffersColumns = false, IsNullable = entry.IsNullable || isNullable });
        return join.Alias is not null ? Aliased(plan, whole, join.Alias) : new BoundItem(
            plan,
            [
                .. Inside(left, kind is JoinKind.Right or JoinKind.Full),
                .. Inside(right, kind is JoinKind.Left or JoinKind.Full),
                .. join.UsingAlias is null ? (RangeEntry[])[]
                    : [new RangeEntry(join.UsingAlias, merged) { OffersColumns = false, IsJoin = true }],
                whole,
            ]);
    }

    private static NamedValue Shared(NamedValue[] columns, string name, string side) =>
        Array.FindAll(columns, column => column.Name == name) switch
        {
            [var only] => only,
            [] => throw new SqlException(
                SqlState.UndefinedColumn, $"column \"{name}\" specified in USING clause does not exist in {side} table"),
            _ => throw new SqlException(SqlState.AmbiguousColumn, $"common column name \"{name}\" appears more than once in {side} table"),
        };
}
