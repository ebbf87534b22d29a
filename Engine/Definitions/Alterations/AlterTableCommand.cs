using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Engine.Triggers;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Locks a relation, and hands each action of ALTER TABLE to what does it.</summary>
internal sealed class AlterTableCommand : ActionCommand<AlterTable>
{
    protected override CommandTraits Traits(AlterTable statement) => new($"ALTER {statement.Kind.Keyword()}");

    protected override async ValueTask ExecuteAsync(AlterTable statement, ISession session)
    {
        if (statement.Kind == ObjectKind.Type)
        {
            await CreateCompositeCommand.AlterAsync(session, statement);
            return;
        }

        ObjectHandler.For(statement.Kind, "ALTER");
        var mode = statement.Actions is [var only] && IsMove(only) ? TableMoves.Mode : statement.Actions.Max(ModeOf);
        await AlterAsync(statement, session, mode);
    }

    private static bool IsMove(AlterAction action) => action is SetDistribution or ExpandTable
        || (action is SetTableOptions set && TablePlacement.IsNamedIn(new TableClauses { Options = set.Options }));

    private static async ValueTask AlterAsync(AlterTable statement, ISession session, LockMode mode)
    {
        var found = await Relations.LockToAlterAsync(session, statement.Kind, statement.Table.Name, statement.IfExists, mode);
        if (found is TableDef busy)
        {
            session.RequireSettled(busy, "ALTER TABLE");
        }

        foreach (var action in found is null ? [] : statement.Actions.OrderBy(PassOf).ToArray())
        {
            var relation = session.Catalog.Get<Relation>(found!.Oid);
            await (relation is TableDef { Materializes: null } table
                ? ApplyAsync(session, table, action, statement.Table.Only)
                : ApplyToOtherAsync(session, relation, action));
        }
    }

    private static LockMode ModeOf(AlterAction action) => action switch
    {
        SetTableOptions set when !StorageChanges.MayRewrite(new TableClauses { Options = set.Options }) => LockMode.ShareUpdateExclusive,
        SetColumnOptions set when ColumnOptions.AreHints(set) => LockMode.ShareUpdateExclusive,
        ValidateConstraint => LockMode.ShareUpdateExclusive,
        AddConstraint { Constraint: ForeignKeyConstraint } => LockMode.ShareRowExclusive,
        _ => LockMode.AccessExclusive,
    };

    /// <summary>As in PostgreSQL, what is dropped goes first, and columns come before what may name them.</summary>
    private static int PassOf(AlterAction action) => action switch
    {
        DropColumn or DropConstraint or DropIdentity or DropColumnExpression or SetColumnDefault { Value: null }
            or SetColumnNotNull { NotNull: false } => 0,
        SetColumnType => 1,
        AddColumn => 2,
        SetColumnNotNull or AddConstraint { Constraint: KeyConstraint } => 3,
        AddConstraint or SetColumnDefault or AddIdentity => 4,
        _ => 5,
    };

    private static ValueTask ApplyAsync(ISession session, TableDef table, AlterAction action, bool only)
    {
        var (columns, values) = (new ColumnChanges(session, table, only), new ColumnValueChanges(session, table, only));
        var (constraints, storage) = (new ConstraintChanges(session, table), new StorageChanges(session, table));
        return action switch
        {
            AddColumn add => columns.AddAsync(add),
            DropColumn drop => columns.DropAsync(drop),
            SetColumnType set => columns.SetTypeAsync(set),
            SetColumnOptions set => ColumnOptions.ApplyAsync(session, table, set, only),
            SetColumnDefault set => values.SetDefaultAsync(set),
            SetColumnNotNull set => values.SetNotNullAsync(set),
            DropColumnExpression drop => values.DropExpressionAsync(drop),
            AddIdentity add => values.AddIdentityAsync(add),
            AlterIdentity alter => values.AlterIdentityAsync(alter),
            DropIdentity drop => values.DropIdentityAsync(drop),
            AddConstraint add => new TableConstraints(session, table.Oid, isEmpty: false).AddAsync(add.Constraint, only),
            AlterConstraint alter => constraints.AlterAsync(alter),
            ValidateConstraint validate => constraints.ValidateAsync(validate),
            DropConstraint drop => constraints.DropAsync(drop),
            AttachPartition attach => new PartitionChanges(session, table).AttachAsync(attach),
            DetachPartition detach => new PartitionChanges(session, table).DetachAsync(detach),
            SetTableOptions set => storage.ApplyAsync(new TableClauses { Options = set.Options }, set.Reset, set.Cascade),
            SetDistribution set => storage.ApplyAsync(new TableClauses { Distribution = set.Distribution }),
            ExpandTable => TableMoves.ExpandAsync(session, table),
            SetAccessMethod set => storage.ApplyAsync(new TableClauses { Using = set.Method }),
            _ => ApplyToOtherAsync(session, table, action),
        };
    }

    private static async ValueTask ApplyToOtherAsync(ISession session, Relation relation, AlterAction action)
    {
        switch (relation, action)
        {
            case (IndexDef, SetTableOwner):
                session.Notice("WARNING", SqlState.WrongObjectType, $"cannot change owner of index \"{relation.Name}\"");
                break;
            case (_, SetTableOwner set):
                await SetOwnerAsync(session, relation, await session.NewOwnerAsync(set.Owner));
                break;
            case (TableDef or IndexDef, SetTablespace set):
                Tablespaces.CheckClause(session, set.Tablespace);
                break;
            case (TableDef { Materializes: null } table, SetRowSecurity set):
                session.Put(table with { HasRowSecurity = set.Enabled });
                break;
            case (TableDef { Materializes: null } table, ForceRowSecurity set):
                session.Put(table with { ForcesRowSecurity = set.Forced });
                break;
            case (TableDef table, SetTriggerFiring set):
                TriggerObjects.SetFiring(session, table, set);
                break;
            case (TableDef or SequenceDef, SetLogged set):
                session.Put(relation.IsTemporary
                    ? throw new SqlException(
                        SqlState.InvalidTableDefinition, $"cannot change logged status of temporary \"{relation.Name}\"")
                    : relation with { IsUnlogged = !set.Logged });
                break;
            case (ViewDef view, SetTableOptions set):
                await CreateViewCommand.PutAsync(session, view, set.Options, set.Reset);
                break;
            case (IndexDef, SetTableOptions set) when TableOptions.Mentions(new TableClauses { Options = set.Options }, "uniquemode"):
                throw SqlException.NotSupported("changing uniquemode of an existing index");
            case (IndexDef index, SetTableOptions set):
                session.PutIndex(index with { Options = IndexBinding.Rules.Merge(index.Options, set.Options, set.Reset) });
                break;
            case (IndexDef index, AttachPartition attach):
                await new PartitionChanges(session, session.Table(index.TableOid)).AttachIndexAsync(index, attach.Partition);
                break;

            // These ask for what every table already is.
            case (TableDef, ClusterOn { Index: null } or SetReplicaIdentity { Kind: "default" }):
                break;
            case (TableDef, _) or (ViewDef, SetColumnDefault):
                throw SqlException.NotSupported($"ALTER {relation.KindOf().Keyword()} {WordsOf(action.GetType().Name)}");
            default:
                throw new SqlException(SqlState.WrongObjectType,
                    $"ALTER action {WordsOf(action.GetType().Name)} cannot be performed on relation \"{relation.Name}\"");
        }
    }

    private static async ValueTask SetOwnerAsync(ISession session, Relation relation, int owner)
    {
        if (relation is SequenceDef { TableOid: not 0 } && relation.Owner != owner)
        {
            throw new SqlException(SqlState.FeatureNotSupported, $"cannot change owner of sequence \"{relation.Name}\"");
        }

        foreach (var owned in (Relation[])[relation, .. await Sequences.LockOwnedByAsync(session, relation)])
        {
            session.Put(owned with { Owner = owner });
        }
    }
}
