using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;
using Granary.Sql.Syntax;

namespace Granary.Engine.Binding;

/// <summary>Builds the new row of an insert or an update, a value for each of the table's ordinals.</summary>
internal sealed class RowBinder(BindContext context, WriteTarget target)
{
    private ColumnDef[] Columns => target.Table.Columns;

    public static Expr DefaultOf(ColumnDef column) =>
        (column.IsDropped || column.Generated is not null ? null : column.Default ?? (column.Type as DomainType)?.Default)
            ?? new Constant(null, column.Type);

    /// <summary>The columns that values go to: those named, or else as many of the first as there are values.</summary>
    public ColumnTarget[] InsertTargets(IReadOnlyList<ColumnTarget> named, int width)
    {
        ColumnTarget[] targets = named.Count > 0
            ? [.. named]
            : [.. target.Entry.Visible.Take(width).Select(column => new ColumnTarget(column.Name, [], 0))];
        var ordinals = Array.ConvertAll(targets, target.OrdinalOf);
        target.Demand(Privileges.Insert, ordinals);
        var repeated = targets.Where((column, i) => column.Path.Count == 0 && ordinals.Count(ordinal => ordinal == ordinals[i]) > 1);
        return repeated.FirstOrDefault() is { } first
            ? throw new SqlException(SqlState.DuplicateColumn, $"column \"{first.Name}\" specified more than once").At(first.Position)
            : targets.Length < width ? throw new SqlException(SqlState.SyntaxError, "INSERT has more expressions than target columns")
            : targets.Length > width ? throw new SqlException(SqlState.SyntaxError, "INSERT has more target columns than expressions")
            : targets;
    }

    /// <summary>A null among the values stands for DEFAULT. The result has a null for each column that takes its default.</summary>
    public Expr?[] Inserted(ExpressionBinder binder, ColumnTarget[] targets, int[] ordinals, IReadOnlyList<Expr?> values,
        Overriding overriding)
    {
        var row = new Expr?[Columns.Length];
        for (var i = 0; i < targets.Length; i++)
        {
            var column = Columns[ordinals[i]];
            if (values[i] is not { } value || (overriding == Overriding.UserValue && column.Identity != Identity.None))
            {
                RefusePartialDefault(targets[i]);
                continue;
            }

            if (column.Generated is not null || (column.Identity == Identity.Always && overriding == Overriding.None))
            {
                throw new SqlException(SqlState.GeneratedAlways, $"cannot insert a non-DEFAULT value into column \"{column.Name}\"");
            }

            var before = row[ordinals[i]] ?? new Constant(null, column.Type) { Modifier = column.Modifier };
            row[ordinals[i]] = new ContainerBinder(binder).Assign(column.Name, before, targets[i].Path, value);
        }

        return row;
    }

    public WriteAction Insert(Expr?[] row, Expr? condition = null) =>
        new(WriteKind.Insert, condition, [.. row.Select((value, ordinal) => value ?? DefaultOf(Columns[ordinal]))]);

    /// <summary>The values of one row of VALUES, with null for DEFAULT.</summary>
    public static List<Expr?> BindTuple(ExpressionBinder binder, IEnumerable<Expression> items)
    {
        var values = new List<Expr?>();
        foreach (var item in items)
        {
            if (item is DefaultValue or Literal)
            {
                values.Add(item is Literal ? binder.Operand(item) : null);
            }
            else
            {
                values.AddRange(binder.Expand(item).Select(value => value.Value));
            }
        }

        return values;
    }

    /// <summary>Binds a SET list, given where the row's present values are by ordinal.</summary>
    public WriteAction Update(ExpressionBinder binder, IReadOnlyList<Assignment> assignments, Func<int, Expr> present, Expr? condition)
    {
        Expr[] row = [.. Columns.Select((column, ordinal) => column.IsDropped ? DefaultOf(column) : present(ordinal))];
        var (assigned, shared) = (new Dictionary<int, bool>(), new List<Computed>());
        foreach (var assignment in assignments)
        {
            var values = binder.Within(new Clause("UPDATE"), () => ValuesOf(binder, assignment, shared));
            foreach (var (part, value) in assignment.Targets.Zip(values))
            {
                var (ordinal, isWhole) = (target.OrdinalOf(part), part.Path.Count == 0);
                var column = Columns[ordinal];
                if (assigned.TryGetValue(ordinal, out var wasWhole) && (wasWhole || isWhole))
                {
                    throw new SqlException(SqlState.SyntaxError, $"multiple assignments to same column \"{column.Name}\"");
                }

                assigned[ordinal] = isWhole;
                if (value is null)
                {
                    RefusePartialDefault(part);
                }

                row[ordinal] = value is null ? DefaultOf(column)
                    : column.Generated is not null || column.Identity == Identity.Always
                        ? throw new SqlException(SqlState.GeneratedAlways, $"column \"{column.Name}\" can only be updated to DEFAULT")
                        : ExpressionBinder.At(assignment.Value, () =>
                            new ContainerBinder(binder).Assign(
                                column.Name, row[ordinal] with { Modifier = column.Modifier }, part.Path, value));
            }
        }

        target.Demand(Privileges.Update, assigned.Keys);
        foreach (var ordinal in target.Table.LiveOrdinals()
            .Where(ordinal => Columns[ordinal].OnUpdate is not null && assigned.TryAdd(ordinal, true)))
        {
            row[ordinal] = Columns[ordinal].OnUpdate!;
        }

        return new WriteAction(WriteKind.Update, condition, row) { Assigned = [.. assigned.Keys], Shared = [.. shared] };
    }

    private static void RefusePartialDefault(ColumnTarget part)
    {
        if (part.Path.Count > 0)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "cannot set an array element or a subfield to DEFAULT");
        }
    }

    private List<Expr?> ValuesOf(ExpressionBinder binder, Assignment assignment, List<Computed> shared)
    {
        if (!assignment.Multiple)
        {
            return [assignment.Value is DefaultValue ? null : binder.Operand(assignment.Value)];
        }

        if (assignment.Value is Subquery { Kind: SubqueryKind.Scalar } subquery)
        {
            shared.Add(context.Compute("row", new SubqueryBinder(binder).BindRow(subquery.Query, assignment.Targets.Count)));
            return [.. Records.FieldsOf(shared[^1].Column)!.Select(field => field.Value)];
        }

        var values = assignment.Value is RowConstructor row
            ? BindTuple(binder, row.Fields)
            : throw new SqlException(SqlState.FeatureNotSupported,
                "source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression");
        return values.Count == assignment.Targets.Count
            ? values
            : throw new SqlException(SqlState.SyntaxError, "number of columns does not match number of values");
    }
}
