using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>GROUP BY: its keys and sets, and what later clauses may read of the rows before grouping.</summary>
internal sealed class GroupingBinder
{
    private const int MostSets = 4096;

    private readonly ExpressionBinder _binder;
    private readonly NamedValue[] _results;
    private readonly List<Computed> _keys = [];
    private readonly List<HashSet<int>> _sets;
    private HashSet<int>? _ungrouped;

    public GroupingBinder(ExpressionBinder binder, Select select, NamedValue[] results)
    {
        (_binder, _results) = (binder, results);
        _sets = select.GroupBy.Aggregate((List<HashSet<int>>)[[]], (sets, item) =>
        {
            var more = SetsOf(item);
            return Bounded([.. sets.SelectMany(set => more.Select(other => set.Union(other).ToHashSet())).Take(MostSets + 1)]);
        });
        _sets = select.GroupDistinct ? [.. _sets.Distinct(HashSet<int>.CreateSetComparer())] : _sets;
    }

    public TimeSeries.GapFilling? Gaps => TimeSeries.GapFilling.Find(Context, _keys, hasGroupingSets: _sets.Count > 1);

    private BindContext Context => _binder.Context;

    private Scope Scope => _binder.Scope;

    /// <summary>The same value from the grouped rows.</summary>
    public Expr Rewrite(Expr expr) => expr.Replace(node => _keys.Find(key => key.Value.SameAs(node))?.Column
        ?? (node is ColumnRef column && (_ungrouped ??= Scope.ColumnIds()).Contains(column.Id) ? DependentKey(column) : null));

    /// <summary>Grouping sets are a union of one grouping for each set.</summary>
    public PlanNode Plan(PlanNode input)
    {
        var calls = new SetCalls(Context, input);
        var (keys, aggregates) = (Computed.Map([.. _keys], calls.Extract), Scope.Aggregates.ToArray());
        input = calls.Plan();
        if (_sets.Count == 1)
        {
            return new Aggregate(input, keys, aggregates).Extend(Groupings(_sets[0]));
        }

        // Rows that could differ from one reading to the next are read once.
        var buffer = input.IsVolatile() ? Context.Columns.New("grouped", BuiltinTypes.Void) : null;
        var rows = buffer is null
            ? input
            : new BufferScan(buffer, "grouped", [.. input.Output().Select((column, i) => new ScanColumn(column, i))]);
        var branches = _sets.Select(set => (PlanNode)new Project(
            new Aggregate(rows, [.. keys.Where((_, i) => set.Contains(i))], aggregates),
            [
                .. keys.Select((key, i) => new Computed(key.Column, set.Contains(i) ? key.Column : new Constant(null, key.Column.Type))),
                .. aggregates.Select(call => Computed.Kept(call.Column)),
                .. Groupings(set),
            ])).ToArray();
        var union = new Append(branches, branches[0].Output());

        // The scans read by position, which only a projection keeps through planning.
        return buffer is null ? union
            : new CommonRows(buffer, "grouped", new Project(input, [.. input.Output().Select(Computed.Kept)]), union);
    }

    private static List<HashSet<int>> Bounded(List<HashSet<int>> sets) => sets.Count <= MostSets
        ? sets
        : throw new SqlException(SqlState.StatementTooComplex, $"too many grouping sets present (maximum {MostSets})");

    private Computed[] Groupings(HashSet<int> set) =>
    [
        .. Scope.Groupings.Select(grouping => new Computed(grouping.Column, Constant.Of(grouping.Keys.Aggregate(0, (bits, argument) =>
            _keys.FindIndex(key => key.Value.SameAs(argument)) is >= 0 and var index
                ? (bits << 1) | (set.Contains(index) ? 0 : 1)
                : throw new SqlException(SqlState.GroupingError,
                    "arguments to GROUPING must be grouping expressions of the associated query level"))))),
    ];

    private List<HashSet<int>> SetsOf(Expression item)
    {
        StackGuard.Check();
        if (item is not GroupingSet set)
        {
            return [KeysOf(item)];
        }

        if (set.Kind is GroupingSetKind.Sets or GroupingSetKind.Empty)
        {
            return set.Kind == GroupingSetKind.Empty ? [[]] : Bounded([.. set.Items.SelectMany(SetsOf)]);
        }

        const int MostCubeItems = 12;
        var units = set.Items.Select(KeysOf).ToArray();
        HashSet<int> Union(Func<int, bool> takes) => [.. units.Where((_, i) => takes(i)).SelectMany(unit => unit)];
        return set.Kind == GroupingSetKind.Rollup
            ? [.. Enumerable.Range(0, units.Length + 1).Reverse().Select(count => Union(i => i < count))]
            : units.Length > MostCubeItems ? throw new SqlException(SqlState.TooManyColumns, $"CUBE is limited to {MostCubeItems} elements")
            : [.. Enumerable.Range(0, 1 << units.Length).Select(omitted => Union(i => (omitted & (1 << i)) == 0))];
    }

    private HashSet<int> KeysOf(Expression item) =>
        item is RowConstructor { Explicit: false } row
            ? [.. row.Fields.SelectMany(KeysOf)]
            : [ExpressionBinder.At(item, () => KeyOf(item))];

    /// <summary>Unlike in ORDER BY, an input column wins over a result column of the same name.</summary>
    private int KeyOf(Expression item)
    {
        var isInput = item is ColumnReference { Names: [var name] }
            && Scope.FindIn(Scope.Entries.Where(entry => entry.OffersColumns), name) is not null;
        var value = (isInput ? null : Ordering.FindResult(item, _results, "GROUP BY"))
            ?? _binder.Bind(item, new Clause("GROUP BY", Sets: true));
        var read = value.ColumnIds();
        if (Scope.Aggregates.Exists(call => read.Contains(call.Column.Id)) || Scope.Windows!.Defines(read))
        {
            throw Scope.Windows!.Defines(read)
                ? new SqlException(SqlState.WindowingError, "window functions are not allowed in GROUP BY")
                : new SqlException(SqlState.GroupingError, "aggregate functions are not allowed in GROUP BY");
        }

        value = Context.Comparable(value, ordered: false);
        return _keys.FindIndex(key => key.Value.SameAs(value)) is >= 0 and var known ? known : Add(value);
    }

    private int Add(Expr value)
    {
        _keys.Add(Context.Compute(value is ColumnRef column ? Context.Columns.NameOf(column) : "key", value));
        return _keys.Count - 1;
    }

    /// <summary>A column has one value in each group if every set groups by its table's primary key.</summary>
    private ColumnRef DependentKey(ColumnRef column)
    {
        var entry = Scope.Entries.Find(entry => entry.Alias is not null && entry.Columns.Any(named => named.Value.SameAs(column)));
        var primary = entry?.Rows?.Table.Indexes.FirstOrDefault(index =>
            index is { Constraint: IndexConstraint.PrimaryKey, Deferral: Deferral.NotDeferrable });
        var isDependent = primary?.Parts.All(part => _sets.TrueForAll(set =>
            set.Any(key => _keys[key].Value.SameAs(entry!.Rows![((ColumnRef)part.Expression).Id]))));
        if (isDependent != true)
        {
            var name = entry?.Columns.First(named => named.Value.SameAs(column)).Name ?? Context.Columns.NameOf(column);
            throw new SqlException(
                SqlState.GroupingError,
                $"column \"{entry?.Alias}.{name}\" must appear in the GROUP BY clause or be used in an aggregate function");
        }

        Context.GroupingKeys.UnionWith(Context.Views.Count == 0 ? [primary!.Oid] : []);
        var added = Add(column);
        _sets.ForEach(set => set.Add(added));
        return _keys[added].Column;
    }
}
