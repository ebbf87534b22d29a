using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Transactions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>The table that a statement writes to, perhaps through simple views.</summary>
/// <param name="Scan">Reads all of the table.</param>
/// <param name="Rows">Where the scan has its rows.</param>
/// <param name="Entry">The columns as the statement names them.</param>
/// <param name="Conditions">The views' conditions, the innermost first.</param>
internal sealed record WriteTarget(PlanNode Scan, RowSource Rows, RangeEntry Entry, (ViewCheck Check, bool IsEnforced)[] Conditions)
{
    public TableDef Table => Rows.Table;

    /// <summary>The table, then each view through which it is written.</summary>
    public RangeEntry[] Levels { get; init; } = [Entry];

    public static WriteTarget Bind(BindContext context, NamedTable named, string verb, bool isCascaded = false)
    {
        var relations = new RelationBinder(context);
        var (relation, alias) = (relations.Find(named.Name), named.Alias?.Name ?? named.Name.Name);
        context.Lock(relation, LockMode.RowExclusive);
        if (relation is TableDef { Materializes: null } table)
        {
            context.Writes |= !table.IsTemporary;
            var (scan, entry) = relations.Bind(named, locking: null, isTarget: true);
            return new WriteTarget(scan, entry.Rows!, entry with { Alias = alias }, []);
        }

        if (relation is not ViewDef view)
        {
            throw relation is SystemRelation
                ? new SqlException(SqlState.InsufficientPrivilege, $"permission denied: \"{relation.Name}\" is a system catalog")
                : new SqlException(SqlState.WrongObjectType, $"cannot change relation \"{relation.Name}\"");
        }

        var change = verb == "update" ? TriggerEvents.Update : verb == "insert into" ? TriggerEvents.Insert : TriggerEvents.Delete;
        if (InsteadOfTargets.Bind(context, named, view, change) is { } intercepted)
        {
            context.Writes = true;
            return intercepted;
        }

        var refusal = new SqlException(SqlState.ObjectNotInPrerequisiteState, $"cannot {verb} view \"{view.Name}\"")
        {
            Detail = "Only views that select from a single table or view, without grouping or limits, are automatically updatable.",
        };
        var (inside, shown) = relations.InView(view, query =>
        {
            if (query is not Select { From: [NamedTable inner], GroupBy: [], Having: null } select
                || select is not { DistinctOn: [], Distinct: false, With: null, Limit: null, Offset: null })
            {
                throw refusal;
            }

            var below = Bind(context, inner, verb, isCascaded || view.CheckOption == ViewCheckOption.Cascaded);
            var binder = new ExpressionBinder(context, new Scope(null, [below.Entry]));
            var windows = binder.Scope.Windows = new WindowBinder(binder, select.Windows);
            Expr[] values = binder.Within(Clause.Select, () =>
                select.Items.SelectMany(item => binder.Expand(item.Expression)).Select(item => context.Resolve(item.Value)).ToArray());
            if (binder.Scope.Aggregates.Count > 0 || !windows.IsEmpty
                || values.Any(value => value.Contains(node => node is Call { Function: SetFunction })))
            {
                throw refusal;
            }

            var condition = new ViewCheck(view.Name, select.Where is null ? Constant.True : binder.Condition(select.Where, Clause.Where));
            var target = below with
            {
                Scan = view.IsSet("security_barrier") ? new SecurityBarrier(below.Scan.Where([condition.Condition])) : below.Scan,
                Conditions = [.. below.Conditions, (condition, isCascaded || view.CheckOption != ViewCheckOption.None)],
            };
            return (target, values);
        });
        var own = context.Track(view, new RangeEntry(alias, RelationBinder.ColumnsOf(view, shown)) { Relation = view });
        return inside with { Entry = own, Levels = [.. inside.Levels, own] };
    }

    /// <summary>Demands a privilege on these ordinals of the table, and on the columns that stand for them in each view.</summary>
    public void Demand(Privileges privilege, IReadOnlyCollection<int> ordinals)
    {
        foreach (var level in Levels)
        {
            level.Access!.Demand(privilege, level.Relation is TableDef ? ordinals : level.Visible
                .Where(column => ordinals.Any(ordinal => Rows[ordinal].SameAs(column.Value)))
                .Select(column => column.Origin!.Value.Ordinal));
        }
    }

    /// <summary>The table's ordinal for a column that the statement assigns.</summary>
    public int OrdinalOf(ColumnTarget target)
    {
        var column = Entry.Visible.FirstOrDefault(column => column.Name == target.Name)
            ?? throw new SqlException(SqlState.UndefinedColumn,
                $"column \"{target.Name}\" of relation \"{Entry.Relation!.Name}\" does not exist").At(target.Position);
        return Entry.Relation is TableDef ? column.Origin!.Value.Ordinal
            : Array.Find(Rows.Columns, stored => stored.Ordinal >= 0 && stored.Column.SameAs(column.Value))?.Ordinal
                ?? throw new SqlException(SqlState.FeatureNotSupported,
                    $"cannot write column \"{target.Name}\" of view \"{Entry.Relation!.Name}\"");
    }

    /// <summary>The same expression over another row of the table, whose columns are by ordinal, and perhaps then its leaf's oid.</summary>
    public Expr Over(Expr expr, ColumnRef[] row) => expr.Substitute(id => Array.Find(Rows.Columns, stored => stored.Column.Id == id) switch
    {
        null => null,
        { Ordinal: >= 0 and var ordinal } => row[ordinal],
        { Ordinal: ScanColumn.TableOid } when row.Length > Table.Columns.Length => row[^1],
        var other => new Constant(null, other.Column.Type),
    });

    public RangeEntry EntryOver(ColumnRef[] row, string? alias = null) =>
        Entry with
        {
            Alias = alias ?? Entry.Alias,
            Rows = null,
            Columns = Array.ConvertAll(Entry.Columns, column => column with { Value = Over(column.Value, row) }),
        };
}
