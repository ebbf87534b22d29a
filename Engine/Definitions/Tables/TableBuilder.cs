using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Runs one CREATE TABLE. The table is in the catalog from its columns on, so that its constraints can name it.</summary>
internal sealed class TableBuilder(ISession session, CreateTable statement)
{
    private readonly List<TableLikeness> _models = [];

    private readonly Constraint[] _constraints =
    [
        .. statement.Elements.SelectMany(element =>
            element is ColumnDefinition column ? ColumnDefinitions.TableConstraintsOf(column) : new[] { element }.OfType<Constraint>()),
    ];

    /// <summary>Makes the table with these columns before its own; null if IF NOT EXISTS has found one.</summary>
    public async ValueTask<TableDef?> CreateAsync(ColumnDef[] given)
    {
        var clauses = statement.Clauses;
        if (clauses.Inherits.Count > 0 || statement.OfType is not null)
        {
            throw SqlException.NotSupported(statement.OfType is null ? "table inheritance" : "CREATE TABLE OF a type");
        }

        Tablespaces.CheckClause(session, clauses.Tablespace);
        var schema = await NewNames.SchemaForAsync(session, statement.Name, statement.Persistence);
        if (!await NewNames.ClaimAsync(session, schema.Oid, statement.Name.Name, statement.IfNotExists))
        {
            return null;
        }

        await TablePlacement.PinShardsAsync(session);
        var oid = await session.Transaction.NewOidAsync();
        var table = new TableDef
        {
            Oid = oid,
            StorageId = oid,
            Name = statement.Name.Name,
            SchemaOid = schema.Oid,
            Owner = await session.NewOwnerAsync(),
            IsTemporary = schema.ProcessId != 0,
            IsUnlogged = statement.Persistence == Persistence.Unlogged,
            Distribution = TablePlacement.HomeOf(session, schema),
        };
        if (clauses.OnCommit is { } action)
        {
            var temporary = table.IsTemporary
                ? table
                : throw new SqlException(SqlState.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables");
            session.State<TemporaryObjects>().OnEachCommit(temporary, action);
        }

        table = await CompleteColumnsAsync(statement.PartitionOf is null ? await AloneAsync(table, given) : await BelowAsync(table));
        table = table with { Partitioning = clauses.PartitionBy is null ? null : PartitionKeys.Bind(session, table, clauses.PartitionBy) };
        table = session.Put(await TableOptions.ApplyAsync(session, table, WithPlacement(table, clauses)));
        await ConstrainAsync(table);
        await GeneratedPartitioning.CreateAsync(session, session.Table(oid), clauses.PartitionBy?.Generated ?? []);
        return session.Table(oid);
    }

    private async ValueTask<TableDef> AloneAsync(TableDef table, ColumnDef[] given)
    {
        List<ColumnDef> columns = [.. given];
        foreach (var element in statement.Elements)
        {
            if (element is ColumnDefinition column)
            {
                columns.Add(await ColumnDefinitions.DeclareAsync(session, column));
            }
            else if (element is LikeTable like)
            {
                _models.Add(await TableLikeness.OfAsync(session, like));
                columns.AddRange(_models[^1].Columns());
            }
        }

        ColumnDefinitions.Check([.. columns]);

        // A dump leaves the setting as its last plain table had it, since PostgreSQL's partitioned tables ignore it.
        var engine = TableOptions.EngineOf(statement.Clauses) ?? (statement.Clauses.PartitionBy is { Generated: null or [] }
            ? TableEngine.Heap
            : TableOptions.EngineNamed(session.Settings.Get(StorageSettings.DefaultTableAccessMethod)));
        return table with
        {
            Columns = [.. columns],
            Layout = new TableLayout { Engine = engine },
            Options = engine == TableEngine.Mars3
                ? TableOptions.Mars3Defaults(session.Settings.Get(StorageSettings.DefaultStorageOptions))
                : [],
        };
    }

    private async ValueTask<TableDef> BelowAsync(TableDef table)
    {
        var parent = await session.LockTableAsync(statement.PartitionOf!, LockMode.AccessExclusive);
        Partitions.CheckParent(session, parent, table);
        var bound = await PartitionBounds.BindAsync(session, parent, statement.Bound!);
        PartitionBounds.CheckFree(session.Catalog, parent, [(table.Name, bound)]);
        return Partitions.Derive(session, parent, table with { Bound = bound }, TableOptions.EngineOf(statement.Clauses),
            session.Catalog.PartitionsOf(parent).Count());
    }

    private async ValueTask<TableDef> CompleteColumnsAsync(TableDef table)
    {
        session.Put(table);
        var (columns, seen) = (table.Columns.ToArray(), new HashSet<string>());
        foreach (var syntax in statement.Elements.OfType<ColumnDefinition>())
        {
            var ordinal = seen.Add(syntax.Name)
                ? table.GetColumn(syntax.Name)
                : throw new SqlException(SqlState.DuplicateColumn, $"column \"{syntax.Name}\" specified more than once");
            columns[ordinal] = await ColumnDefinitions.CompleteAsync(session, table, ordinal, syntax);
        }

        foreach (var ordinal in PrimaryKey().Select(name => table.GetColumn(name, " named in key")))
        {
            columns[ordinal] = columns[ordinal] with { NotNull = true };
        }

        table = table with { Columns = columns };
        foreach (var model in _models)
        {
            table = await model.CopyValuesAsync(table);
        }

        ColumnDefinitions.CheckGeneration(table);
        return table;
    }

    private IReadOnlyList<string> PrimaryKey() => _constraints.OfType<KeyConstraint>().FirstOrDefault(key => key.Primary)?.Columns
        ?? [.. _models.SelectMany(model => model.PrimaryKey())];

    private TableClauses WithPlacement(TableDef table, TableClauses clauses) =>
        table.ParentOid != 0 || table.Layout.Engine == TableEngine.Heap || TablePlacement.IsNamedIn(clauses)
            ? clauses
            : clauses with { Distribution = TablePlacement.ByDefault(table, PrimaryKey()) };

    private async ValueTask ConstrainAsync(TableDef table)
    {
        var constraints = new TableConstraints(session, table.Oid, isEmpty: true);
        if (table.ParentOid != 0)
        {
            await Partitions.InheritAsync(session, table, isEmpty: true);
            await Partitions.CheckDefaultAsync(session, table);
        }

        await constraints.AddAllAsync(_constraints.Where(constraint => constraint is not ForeignKeyConstraint));
        foreach (var model in _models)
        {
            await model.CopyConstraintsAsync(table.Oid);
        }

        await constraints.AddAllAsync(_constraints.OfType<ForeignKeyConstraint>());
    }
}
