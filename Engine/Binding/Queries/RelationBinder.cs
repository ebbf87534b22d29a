using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Transactions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Plans the reading of a named table, view, sequence or system relation.</summary>
internal sealed class RelationBinder(BindContext context)
{
    /// <summary>A relation's columns, given where the stored values of each ordinal are.</summary>
    public static NamedValue[] ColumnsOf(Relation relation, IReadOnlyList<Expr> stored) =>
    [
        .. relation.LiveOrdinals().Select(ordinal => new NamedValue(
            relation.Columns[ordinal].Name,
            relation.Columns[ordinal].IsVirtual ? relation.Columns[ordinal].Generated!.Substitute(id => stored[id]) : stored[ordinal])
        {
            Origin = (relation.Oid, ordinal),
        }),
    ];

    public Relation Find(QualifiedName name) => SourceOf(name) is { } source
        ? Names.FindRelation(context.Session, source.Oid)
            ?? throw new SqlException(SqlState.UndefinedTable, $"relation \"{name}\" does not exist")
        : context.Variables?.FindRelation(name) ?? Names.GetRelation(context.Session, name);

    /// <summary>The target of a write gets its policies later, from <see cref="WritePolicies"/>.</summary>
    public (PlanNode Plan, RangeEntry Entry) Bind(NamedTable named, LockingClause? locking, bool isTarget = false)
    {
        var relation = Find(named.Name);
        var (plan, entry) = relation switch
        {
            TableDef { IsUnpopulated: true } =>
                throw new SqlException(SqlState.ObjectNotInPrerequisiteState,
                    $"materialized view \"{relation.Name}\" has not been populated"),
            TableDef table => Scan(table, named.Alias?.Name ?? table.Name, named.Only),
            ViewDef view => Expand(view, locking),
            SystemRelation system => Scan(system),
            SequenceDef sequence => Scan(StateOf(sequence)),
            _ => throw new SqlException(SqlState.WrongObjectType, $"\"{relation.Name}\" is {(relation is TypeDef ? "a type" : "an index")}")
                .At(named.Name.Position),
        };
        if (SourceOf(named.Name) is null)
        {
            context.Sources.Add((named.Name.Position, relation, entry));
        }

        // A trigger's transition table is the trigger's to read.
        entry = context.Variables?.FindRelation(named.Name) is null ? context.Track(relation, entry) : entry;
        if (locking is not null && relation is TableDef or ViewDef)
        {
            entry.Access!.Demand(Privileges.Update, []);
        }

        if (!isTarget && entry.Rows is { } rows && PolicyBinder.For(context, entry.Access!, rows) is { } policies)
        {
            var commands = locking is null ? Privileges.Select : Privileges.Update;
            plan = new SecurityBarrier(plan.Where([policies.Visibility(commands)]));
            entry = entry with { Visibility = locking is null ? null : policies.Visibility(commands) };
        }

        return (plan, AsNamedThen(entry, named.Name) with { Alias = named.Name.Name });
    }

    /// <summary>In a view, a relation has the columns that it had when the view was made, under their names of then.</summary>
    public RangeEntry AsNamedThen(RangeEntry entry, QualifiedName name)
    {
        if (SourceOf(name) is not { ColumnNames: var names })
        {
            return entry;
        }

        var then = entry.Columns.Where(column => column.IsHidden || names.ElementAtOrDefault(column.Origin!.Value.Ordinal) is not null)
            .Select(column => column.IsHidden ? column : column with { Name = names[column.Origin!.Value.Ordinal]! });
        return entry with { Columns = [.. then] };
    }

    public (PlanNode Plan, RangeEntry Entry) Scan(TableDef table, string alias, bool only = false)
    {
        context.Lock(table, LockMode.AccessShare);
        var stored = NewColumns(table);
        ScanColumn Hidden(string name, SqlType type, int ordinal) => new(context.Columns.New(name, type), ordinal);
        ScanColumn[] named =
            [Hidden("tableoid", BuiltinTypes.Oid, ScanColumn.TableOid), Hidden("gp_segment_id", BuiltinTypes.Integer, ScanColumn.Segment)];
        ScanColumn[] columns =
        [
            .. table.LiveOrdinals().Select(ordinal => new ScanColumn(stored[ordinal], ordinal)), .. named,
            Hidden("row_id", BuiltinTypes.BigInt, RowBlock.RowId), Hidden("locator", BuiltinTypes.BigInt, RowBlock.Locator),
        ];
        var leaves = only && table.Partitioning is not null ? [] : ScanLeaves.Of(context.Catalog, table);
        var hidden = named.Select(column => new NamedValue(context.Columns.NameOf(column.Column), column.Column) { IsHidden = true });
        var entry = new RangeEntry(alias, [.. ColumnsOf(table, stored), .. hidden.Where(column => table.FindColumn(column.Name) < 0)])
        {
            Relation = table,
            Rows = new RowSource(table, columns),
        };
        return (new TableScan(table, alias, columns, leaves) { AllLeaves = leaves.Length }, entry);
    }

    public ColumnRef[] NewColumns(Relation relation) =>
        Array.ConvertAll(relation.Columns, column => context.Columns.New(column.Name, column.Type, column.Modifier));

    /// <summary>Binds something in a view's query, where names mean what they did when the view was made.</summary>
    public T InView<T>(ViewDef view, Func<Query, T> bind) => InView(view, context.Session.ReaderOf(view), bind);

    public T InView<T>(ViewDef view, Authority role, Func<Query, T> bind)
    {
        if (context.Views.Any(outer => outer.Oid == view.Oid))
        {
            var kind = context.Catalog.Find<PolicyDef>(view.Oid) is null ? "rules" : "policy";
            throw new SqlException(SqlState.InvalidObjectDefinition, $"infinite recursion detected in {kind} for relation \"{view.Name}\"");
        }

        context.Lock(view, LockMode.AccessShare);
        context.Views.Push(view);
        using var names = ViewNames.Enter(context.Session, view);
        (var outside, context.Role) = (context.Role, role);
        var result = bind((Query)SqlParser.Parse(view.Query)[0]);
        context.Role = outside;
        context.Views.Pop();
        return result;
    }

    private static SystemRelation StateOf(SequenceDef sequence) => new()
    {
        Oid = sequence.Oid,
        Name = sequence.Name,
        SchemaOid = sequence.SchemaOid,
        Columns = SequenceDef.StateColumns,
        Read = (session, _) => AsyncEnumerable.Repeat(sequence, 1).Select(async (SequenceDef read, CancellationToken _) =>
        {
            var (last, isCalled) = await session.Database.ReadSequenceAsync(read);
            return new Batch([new Column<long>([last]), new Column<long>([0]), new Column<bool>([isCalled])], 1);
        }),
    };

    private ViewSource? SourceOf(QualifiedName name) =>
        context.Views.TryPeek(out var view) ? Array.Find(view.Sources, source => source.Position == name.Position) : null;

    private (PlanNode, RangeEntry) Scan(SystemRelation relation)
    {
        var columns = NewColumns(relation);
        var oid = new NamedValue("tableoid", new Constant((long)relation.Oid, BuiltinTypes.Oid)) { IsHidden = true };
        return (
            new SystemScan(relation, [.. columns.Select((column, ordinal) => new ScanColumn(column, ordinal))]),
            new RangeEntry(relation.Name, [.. ColumnsOf(relation, columns), oid]) { Relation = relation });
    }

    private (PlanNode, RangeEntry) Expand(ViewDef view, LockingClause? locking)
    {
        var bound = InView(view, query => new QueryBinder(context) { InheritedLock = locking }.Bind(query, outer: null));
        var plan = TimeSeries.ContinuousReads.Rewrite(context, view, bound.Plan);
        var entry = new RangeEntry(view.Name, ColumnsOf(view, [.. bound.Columns.Select(column => column.Value)])) { Relation = view };
        return (view.IsSet("security_barrier") ? new SecurityBarrier(plan) : plan, entry);
    }
}
