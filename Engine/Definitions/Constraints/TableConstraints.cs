using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Functions.Aggregates;
using Granary.Engine.Sessions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Adds constraints to a locked table and its partitions. Unless it is known to be empty, its rows must obey them.</summary>
internal sealed class TableConstraints(ISession session, int tableOid, bool isEmpty)
{
    private TableDef Table => session.Table(tableOid);

    /// <summary>Checks come first, then the primary key, other keys, and the foreign keys, which may need those.</summary>
    public async ValueTask AddAllAsync(IEnumerable<Constraint> constraints)
    {
        static int Rank(Constraint constraint) =>
            constraint switch { CheckConstraint => 0, KeyConstraint key => key.Primary ? 1 : 2, _ => 3 };
        static bool Repeats(KeyConstraint key, KeyConstraint other) => !key.Primary && (key.Name is null || other.Name is null)
            && key.Columns.SequenceEqual(other.Columns) && key.Index.Include.SequenceEqual(other.Index.Include)
            && (key.Deferrable, key.InitiallyDeferred, key.NullsNotDistinct)
                == (other.Deferrable, other.InitiallyDeferred, other.NullsNotDistinct);
        var distinct = new List<Constraint>();
        foreach (var constraint in constraints.OrderBy(Rank))
        {
            if (distinct.FindIndex(other =>
                constraint is KeyConstraint key && other is KeyConstraint earlier && Repeats(key, earlier)) is >= 0 and var same)
            {
                distinct[same] = distinct[same] with { Name = distinct[same].Name ?? constraint.Name };
            }
            else
            {
                distinct.Add(constraint);
            }
        }

        foreach (var constraint in distinct)
        {
            await AddAsync(constraint, only: false);
        }
    }

    public async ValueTask AddAsync(Constraint syntax, bool only)
    {
        if (syntax is KeyConstraint key)
        {
            await new KeyConstraints(session, tableOid, isEmpty).AddAsync(key, only);
            return;
        }

        if (only && Table.Partitioning is not null && (syntax is ForeignKeyConstraint || session.Catalog.PartitionsOf(Table).Any()))
        {
            throw new SqlException(syntax is CheckConstraint ? SqlState.InvalidTableDefinition : SqlState.WrongObjectType,
                "constraint must be added to child tables too");
        }

        if (syntax is ForeignKeyConstraint { NotValid: true } && !isEmpty && Table.Partitioning is not null)
        {
            throw new SqlException(SqlState.WrongObjectType, $"cannot add NOT VALID foreign key on partitioned table \"{Table.Name}\"");
        }

        ConstraintDef constraint = syntax switch
        {
            CheckConstraint check => await BindAsync(check),
            ForeignKeyConstraint foreign => await ForeignKeys.BindAsync(session, tableOid, foreign),
            _ => throw SqlException.NotSupported("an exclusion constraint").At(syntax.Position),
        };
        await AddAsync(constraint with { IsValid = isEmpty || !syntax.NotValid });
    }

    /// <summary>Gives the table its share of a parent's constraint: an equal one that it has, or a copy.</summary>
    public async ValueTask InheritAsync(TableDef parent, ConstraintDef constraint)
    {
        var table = Table;
        ConstraintDef copy = constraint is ForeignKeyDef key
            ? key with { Columns = key.Columns.Translate(parent, table), DeleteSetColumns = key.DeleteSetColumns?.Translate(parent, table) }
            : (CheckDef)constraint with { Condition = ((CheckDef)constraint).Condition.Translate(parent, table) };
        if (table.Constraints().FirstOrDefault(own => own.InheritedFrom == 0 && AreAlike(own, copy)) is { } equal)
        {
            session.PutConstraint(tableOid, equal with { InheritedFrom = constraint.Oid });
            await (constraint.IsValid && !equal.IsValid ? ValidateAsync(equal with { InheritedFrom = constraint.Oid }) : default);
            return;
        }

        // A foreign key may go by another name in a partition; a check may not.
        var name = copy is ForeignKeyDef foreign && table.FindConstraint(copy.Name) is not null ? null : copy.Name;
        name = NewNames.ForConstraint(
            session, table, name, (copy as ForeignKeyDef)?.Columns.Select(ordinal => table.Columns[ordinal].Name) ?? [], "fkey");
        await AddAsync(
            copy with { Oid = await session.Transaction.NewOidAsync(), Name = name, InheritedFrom = constraint.Oid, Comment = null });
    }

    /// <summary>Proves a constraint that was NOT VALID.</summary>
    public async ValueTask ValidateAsync(ConstraintDef constraint)
    {
        await CheckRowsAsync(constraint);
        foreach (var (table, share) in SharesOf(session.Catalog, Table, constraint))
        {
            session.PutConstraint(table.Oid, share with { IsValid = true });
        }
    }

    /// <summary>A constraint, and its copies in the table's partitions.</summary>
    public static IEnumerable<(TableDef Table, ConstraintDef Constraint)> SharesOf(
        Catalog catalog, TableDef table, ConstraintDef constraint) => catalog
        .PartitionsOf(table)
        .SelectMany(partition =>
            partition.Constraints().Where(copy => copy.InheritedFrom == constraint.Oid).SelectMany(copy =>
                SharesOf(catalog, partition, copy)))
        .Prepend((table, constraint));

    private static bool AreAlike(ConstraintDef a, ConstraintDef b) => (a, b) switch
    {
        (CheckDef x, CheckDef y) => x.Name == y.Name && !x.NoInherit && x.Condition.SameAs(y.Condition),
        (ForeignKeyDef x, ForeignKeyDef y) => x.Columns.SequenceEqual(y.Columns) && x.ParentColumns.SequenceEqual(y.ParentColumns)
            && (x.ParentOid, x.MatchFull, x.OnUpdate, x.OnDelete, x.Deferral)
                == (y.ParentOid, y.MatchFull, y.OnUpdate, y.OnDelete, y.Deferral),
        _ => false,
    };

    private async ValueTask AddAsync(ConstraintDef constraint)
    {
        session.PutConstraint(tableOid, constraint);
        foreach (var partition in session.Catalog.PartitionsOf(Table))
        {
            await new TableConstraints(session, partition.Oid, isEmpty).InheritAsync(Table, constraint);
        }

        if (!isEmpty && constraint.IsValid && Table.Partitioning is null)
        {
            await CheckRowsAsync(constraint);
        }
    }

    private async ValueTask CheckRowsAsync(ConstraintDef constraint)
    {
        if (constraint is ForeignKeyDef key)
        {
            await ForeignKeys.CheckRowsAsync(session, Table, key);
        }
        else if (await TableRows.AnyAsync(session, Table, new Not(((CheckDef)constraint).Condition)))
        {
            throw new SqlException(
                SqlState.CheckViolation, $"check constraint \"{constraint.Name}\" of relation \"{Table.Name}\" is violated by some row")
            {
                Table = Table.Name,
                Constraint = constraint.Name,
            };
        }
    }

    private async ValueTask<CheckDef> BindAsync(CheckConstraint syntax)
    {
        var table = Table;
        if (syntax.NoInherit && table.Partitioning is not null)
        {
            throw new SqlException(
                SqlState.InvalidTableDefinition, $"cannot add NO INHERIT constraint to partitioned table \"{table.Name}\"");
        }

        var condition = ExpressionBinding.BindCondition(session, syntax.Condition.Expression, "check constraints", table);
        await session.PinRelationsAsync(RelationDependencies.RelationsIn(condition));
        var name = NewNames.ForConstraint(
            session, table, syntax.Name, condition.ColumnIds().ToArray() is [var only] ? [table.Columns[only].Name] : [], "check");
        return new CheckDef(await session.Transaction.NewOidAsync(), name, condition) { NoInherit = syntax.NoInherit };
    }
}
