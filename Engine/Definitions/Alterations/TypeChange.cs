using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Changes a column's type in a locked table, which comes first in <paramref name="before"/>, and in its partitions.</summary>
internal sealed class TypeChange(ISession session, TableDef[] before, SetColumnType action)
{
    private readonly TableDef _table = before[0];
    private readonly string _name = action.Column;

    public async ValueTask RunAsync()
    {
        var (type, modifier) = Names.ResolveType(session, action.Type);
        var old = _table.Columns[_table.FindColumn(_name)];
        var target = old with
        {
            Type = CollatedType.Of(type, action.Collation?.Name),
            Modifier = modifier,
            Collation = ColumnDefinitions.CollationOf(action.Collation, type),
        };
        ColumnDefinitions.Check([target]);
        await session.PinRelationsAsync(RelationDependencies.RelationsIn(type));
        var conversion = ConversionTo(target);
        RequireNoReaders();
        var keys = await LockForeignKeysAsync();
        foreach (var member in before)
        {
            session.Put(await RetypeAsync(member, target));
        }

        if (action.Using is not null || old.IsVirtual || !KeepsValues(old, target))
        {
            await TableRewrite.RunAsync(session, before, (leaf, ordinal) =>
                leaf.Columns[ordinal].Name == _name ? conversion.Translate(_table, leaf) : null);
        }

        foreach (var (childOid, key) in keys)
        {
            ForeignKeys.CheckColumns(session.Table(childOid), session.Table(key.ParentOid), key);
            await (key.IsValid ? ForeignKeys.CheckRowsAsync(session, session.Table(childOid), key) : default);
        }
    }

    /// <summary>Whether every stored value is already one of the new type.</summary>
    private static bool KeepsValues(ColumnDef old, ColumnDef target)
    {
        static bool IsText(ColumnDef column) => column.Type == BuiltinTypes.Text || column.Type == BuiltinTypes.Varchar;
        return old.Type.Collation == target.Type.Collation
            && ((old.Type == target.Type && (old.Modifier == target.Modifier || target.Modifier < 0))
                || (IsText(old) && IsText(target) && (target.Modifier < 0 || (old.Modifier >= 0 && target.Modifier >= old.Modifier))));
    }

    private Expr ConversionTo(ColumnDef target)
    {
        if (action.Using is not null && target.Generated is not null)
        {
            throw new SqlException(SqlState.InvalidColumnDefinition, "cannot specify USING when altering type of generated column");
        }

        var value = action.Using is null
            ? _table.Read(_table.FindColumn(_name))
            : action.Using.Expression is Literal { Kind: LiteralKind.String or LiteralKind.Null } literal
                ? ExpressionBinding.BindValue(session, literal, "transform expressions", target)
                : ExpressionBinding.Bind(session, action.Using.Expression, "transform expressions", _table);
        return Assign(value, target, action.Using is null ? "column" : "result of USING clause for column");
    }

    private Expr Assign(Expr value, ColumnDef target, string what) =>
        ExpressionBinding.TryCoerce(session, value, target.Type, target.Modifier, CastContext.Assignment)
        ?? throw new SqlException(SqlState.DatatypeMismatch, $"{what} \"{_name}\" cannot be cast automatically to type {target.Type}")
        {
            Hint = what == "column"
                ? $"You might need to specify \"USING {Identifiers.Quote(_name)}::{target.Type.Format(target.Modifier)}\"."
                : null,
        };

    private void RequireNoReaders()
    {
        var graph = new DependencyGraph(session, session.Catalog);
        var readers = before.SelectMany(member => graph.DependentsOf(ObjectAddress.OfColumn(member.Oid, member.FindColumn(_name))))
            .Where(edge => edge.Need.Kind == DependencyKind.Normal
                && edge.Item.Address.Class is ObjectClass.Relation or ObjectClass.Trigger);
        if (readers.Select(edge => edge.Item).FirstOrDefault() is { } reader)
        {
            var kind = reader.Holder switch
            {
                ViewDef => "view or rule",
                TriggerDef => "trigger definition",
                PolicyDef => "policy definition",
                _ => "generated column",
            };
            throw new SqlException(SqlState.FeatureNotSupported, $"cannot alter type of a column used by a {kind}")
            {
                Detail = $"{reader.Describe()} depends on column \"{_name}\"",
            };
        }
    }

    /// <summary>The foreign keys that have the column on either side, with the tables on their other sides locked.</summary>
    private async ValueTask<(int ChildOid, ForeignKeyDef Key)[]> LockForeignKeysAsync()
    {
        var keys = before.SelectMany(member => member.ForeignKeys
                .Where(key => key.InheritedFrom == 0 && key.Columns.Contains(member.FindColumn(_name)))
                .Select(key => (Child: member, Key: key))
                .Concat(ForeignKeys.Into(session.Catalog, member)
                    .Where(each => each.Key.ParentOid == member.Oid && each.Key.ParentColumns.Contains(member.FindColumn(_name)))))
            .DistinctBy(each => each.Key.Oid).ToArray();
        foreach (var (child, key) in keys)
        {
            await session.LockTreeAsync(child, LockMode.AccessExclusive);
            await session.LockTreeAsync(session.Table(key.ParentOid), LockMode.AccessExclusive);
        }

        return Array.ConvertAll(keys, each => (each.Child.Oid, each.Key));
    }

    /// <summary>Expressions that read the column are printed and bound again, since other operators and casts may now apply.</summary>
    private async ValueTask<TableDef> RetypeAsync(TableDef old, ColumnDef target)
    {
        var ordinal = old.FindColumn(_name);
        var (column, printer) = (old.Columns[ordinal], ExprPrinter.ForTable(old, session.Format));
        Expr? Recast(Expr? value, string what) => value is null ? null : Assign(ExprPrinter.WithoutAssignmentCasts(value), target, what);
        if (column.Identity != Identity.None)
        {
            Sequences.RequireInteger(target.Type, "identity column");
            await Sequences.AlterAsync(session, await Sequences.LockOfAsync(session, column), new SequenceOptions(action.Type, []));
        }

        var table = old.WithColumn(ordinal, _ => column with
        {
            Type = target.Type,
            Modifier = target.Modifier,
            Collation = target.Collation,
            Default = Recast(column.Default, "default for column"),
            OnUpdate = Recast(column.OnUpdate, "ON UPDATE value for column"),
            Generated = Recast(column.Generated, "generation expression for column"),
        });
        Expr Rebind(Expr expr, Func<Expression, Expr> bind) =>
            expr.ColumnIds().Contains(ordinal) ? bind(SqlParser.ParseExpression(printer.Print(expr))) : expr;
        IndexDef Reindex(IndexDef index)
        {
            var parts = Array.ConvertAll(index.Parts, part =>
                part with { Expression = Rebind(part.Expression, value => IndexBinding.BindExpression(session, table, value)) });
            var values = parts.Select(part =>
                part.Expression.Type.IsComparable ? part.Expression : throw Indexes.NoOrder(part.Expression.Type, index.Method));
            return index with
            {
                Parts = parts,
                Predicate = index.Predicate is null
                    ? null
                    : Rebind(index.Predicate, condition => IndexBinding.BindPredicate(session, table, condition)),
                Columns = [.. index.Columns.Zip(values.Concat(index.Included.Select(table.Read)), (named, value) =>
                    named with { Type = value.Type, Modifier = value.Modifier })],
            };
        }

        if (table.Distribution.Key.Concat(table.Layout.SortKey).Contains(ordinal) && !target.Type.IsComparable)
        {
            throw Indexes.NoOrder(target.Type, "btree");
        }

        return table with
        {
            Indexes = Array.ConvertAll(table.Indexes, Reindex),
            Checks = Array.ConvertAll(table.Checks, check => check with
            {
                Condition = Rebind(check.Condition, condition =>
                    ExpressionBinding.BindCondition(session, condition, "check constraints", table)),
            }),
            Tiering = table.Tiering?.TimeColumn == ordinal
                ? await TieringOptions.PolicyAsync(session, table with { Options = TableOptions.Of(session, table) })
                : table.Tiering,
        };
    }
}
