using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Attaches tables and indexes to a locked partitioned table, and detaches tables. Their rows stay where they are.</summary>
internal sealed class PartitionChanges(ISession session, TableDef parent)
{
    public async ValueTask AttachAsync(AttachPartition action)
    {
        var table = await session.LockTableAsync(action.Partition, LockMode.AccessExclusive);
        Partitions.CheckParent(session, parent, table);
        session.RequireSettled(table, "ALTER TABLE");
        if (table.ParentOid != 0)
        {
            throw new SqlException(SqlState.WrongObjectType, $"\"{table.Name}\" is already a partition");
        }

        if (table.TablegroupOid != 0)
        {
            throw new SqlException(SqlState.InvalidTableDefinition, $"\"{table.Name}\" is in a tablegroup, and cannot be a partition");
        }

        if (session.Catalog.RootOf(parent).Oid == table.Oid)
        {
            throw new SqlException(SqlState.DuplicateTable, "circular inheritance not allowed");
        }

        var bound = await PartitionBounds.BindAsync(session, parent, action.Bound!);
        if (FindMismatch(table) is { } mismatch)
        {
            throw new SqlException(SqlState.DatatypeMismatch, mismatch);
        }

        PartitionBounds.CheckFree(session.Catalog, parent, [(table.Name, bound)]);
        table = session.Put(await DealAsync(table) with { ParentOid = parent.Oid, Bound = bound });
        await Partitions.CheckRowsAsync(session, table, $"partition constraint of relation \"{table.Name}\" is violated by some row");
        await Partitions.CheckDefaultAsync(session, table);
        await Partitions.InheritAsync(session, table, isEmpty: false);
        await TimeSeries.ContinuousViews.RecountAsync(session, session.Catalog.LeavesOf(session.Table(table.Oid)));
    }

    public async ValueTask DetachAsync(DetachPartition action)
    {
        if (action.Concurrently || action.Finalize)
        {
            throw SqlException.NotSupported("DETACH PARTITION CONCURRENTLY");
        }

        foreach (var (child, _) in ForeignKeys.Into(session.Catalog, parent))
        {
            await session.LockTreeAsync(child, LockMode.Share);
        }

        var table = Names.GetRelation(session, action.Partition) is TableDef found && found.ParentOid == parent.Oid
            ? found
            : throw new SqlException(
                parent.Partitioning is null ? SqlState.InvalidObjectDefinition : SqlState.UndefinedTable,
                $"relation \"{action.Partition.Name}\" is not a partition of relation \"{parent.Name}\"");
        session.Put(table with
        {
            ParentOid = 0,
            Bound = null,
            Indexes = Array.ConvertAll(table.Indexes, index => index with { ParentIndexOid = 0 }),
            Checks = Array.ConvertAll(table.Checks, check => check with { InheritedFrom = 0 }),
            ForeignKeys = Array.ConvertAll(table.ForeignKeys, key => key with { InheritedFrom = 0 }),
        });
        foreach (var (child, key) in ForeignKeys.Into(session.Catalog, parent))
        {
            if (await TableRows.FindOrphanAsync(session, child, key) is not null)
            {
                throw new SqlException(
                    SqlState.ForeignKeyViolation, $"removing partition \"{table.Name}\" violates foreign key constraint \"{key.Name}\"");
            }
        }
    }

    /// <summary>Makes a partition's index its share of one that was made ON ONLY the parent, which is valid once all have theirs.</summary>
    public async ValueTask AttachIndexAsync(IndexDef index, QualifiedName name)
    {
        var share = Names.GetRelation(session, name).As<IndexDef>(ObjectKind.Index);
        var partition = session.Table(share.TableOid);
        if (share.ParentIndexOid == index.Oid)
        {
            return;
        }

        if (share.ParentIndexOid != 0 || partition.ParentOid != parent.Oid
            || partition.Indexes.Any(other => other.ParentIndexOid == index.Oid)
            || !Indexes.CanServe(share, Indexes.CopyOf(index, parent, partition)))
        {
            throw new SqlException(
                SqlState.ObjectNotInPrerequisiteState, $"cannot attach index \"{share.Name}\" as a partition of index \"{index.Name}\"");
        }

        session.PutIndex(share with { ParentIndexOid = index.Oid });
        for (var above = index; above is not null && IsComplete(above); above = session.Catalog.Find<IndexDef>(above.ParentIndexOid))
        {
            await new Indexes(session).CheckUniqueAsync(above);
            session.PutIndex(above with { IsValid = true });
        }
    }

    /// <summary>
    /// An empty table that names no place goes where a new partition would. A dump makes all its partitions by attaching.
    /// </summary>
    private async ValueTask<TableDef> DealAsync(TableDef table)
    {
        var place = TablePlacement.Below(session, parent, table, session.Catalog.PartitionsOf(parent).Count());
        if (table is not { Partitioning: null, Distribution.Kind: DistributionKind.Single } || place.Kind != DistributionKind.Single
            || table.Options.ValueOf("shard") is not null || TablePlacement.AreAlike(place, table.Distribution)
            || await TableRows.Read(session, table, [Constant.True]).AnyAsync(rows => rows.Count > 0))
        {
            return table;
        }

        await TablePlacement.PinShardsAsync(session);
        return await TableRewrite.EmptyAsync(session, table with { Distribution = place });
    }

    private bool IsComplete(IndexDef index) => session.Catalog.PartitionsOf(session.Table(index.TableOid))
        .All(partition => partition.Indexes.Any(share => share.ParentIndexOid == index.Oid && share.IsValid));

    private string? FindMismatch(TableDef table)
    {
        if (table.Columns.FirstOrDefault(column => !column.IsDropped && parent.FindColumn(column.Name) < 0) is { } extra)
        {
            return $"table \"{table.Name}\" contains column \"{extra.Name}\" not found in parent \"{parent.Name}\"";
        }

        if (parent.Columns.FirstOrDefault(column => !column.IsDropped && table.FindColumn(column.Name) < 0) is { } missing)
        {
            return $"child table is missing column \"{missing.Name}\"";
        }

        string? Compare(ColumnDef wanted, ColumnDef own) =>
            own.Type != wanted.Type || own.Modifier != wanted.Modifier
                ? $"child table \"{table.Name}\" has different type for column \"{own.Name}\""
            : wanted.NotNull && !own.NotNull ? $"column \"{own.Name}\" in child table must be marked NOT NULL"
            : own.IsVirtual != wanted.IsVirtual
                || !(own.Generated ?? Constant.True).SameAs(wanted.Generated?.Translate(parent, table) ?? Constant.True)
                ? $"column \"{own.Name}\" in child table must be generated as it is in the parent"
                : null;
        return parent.Columns.Where(column => !column.IsDropped).Select(column =>
            Compare(column, table.Columns[table.FindColumn(column.Name)]))
            .Concat(parent.Checks.Select(check =>
                table.FindConstraint(check.Name) is not CheckDef own ? $"child table is missing constraint \"{check.Name}\""
                : own.Condition.SameAs(check.Condition.Translate(parent, table)) ? null
                : $"child table \"{table.Name}\" has different definition for check constraint \"{check.Name}\""))
            .FirstOrDefault(found => found is not null);
    }
}
