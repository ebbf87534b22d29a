using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>Changes and drops the constraints of a locked table.</summary>
internal sealed class ConstraintChanges(ISession session, TableDef table)
{
    public async ValueTask AlterAsync(AlterConstraint action)
    {
        var key = Get(action.Name, "foreign key") as ForeignKeyDef ?? throw IsNot(action.Name, "foreign key");
        if (key.InheritedFrom != 0)
        {
            throw new SqlException(
                SqlState.ObjectNotInPrerequisiteState, $"cannot alter constraint \"{key.Name}\" on relation \"{table.Name}\"");
        }

        await session.LockTreeAsync(session.Table(key.ParentOid), LockMode.ShareRowExclusive);
        foreach (var (holder, share) in TableConstraints.SharesOf(session.Catalog, table, key))
        {
            session.PutConstraint(holder.Oid,
                (ForeignKeyDef)share with { Deferral = KeyConstraints.DeferralOf(action.Deferrable, action.InitiallyDeferred) });
        }
    }

    public async ValueTask ValidateAsync(ValidateConstraint action)
    {
        if (Get(action.Name, "foreign key or check") is { IsValid: false } constraint)
        {
            await session.PinRelationsAsync([(constraint as ForeignKeyDef)?.ParentOid ?? 0]);
            await new TableConstraints(session, table.Oid, isEmpty: false).ValidateAsync(constraint);
        }
    }

    public ValueTask DropAsync(DropConstraint action)
    {
        var (key, other) = (table.FindKey(action.Name), table.FindConstraint(action.Name));
        if ((key?.Oid ?? other?.Oid) is not { } oid)
        {
            session.SkipOrThrow(action.IfExists, Missing(action.Name));
            return default;
        }

        return (key?.ParentIndexOid ?? other!.InheritedFrom) != 0
            ? throw new SqlException(
                SqlState.InvalidTableDefinition, $"cannot drop inherited constraint \"{action.Name}\" of relation \"{table.Name}\"")
            : Dropping.DropAsync(session, [ObjectAddress.OfConstraint(oid)], action.Cascade);
    }

    private ConstraintDef Get(string name, string kind) =>
        table.FindConstraint(name) ?? throw (table.FindKey(name) is null ? Missing(name) : IsNot(name, kind));

    private SqlException Missing(string name) =>
        new(SqlState.UndefinedObject, $"constraint \"{name}\" of relation \"{table.Name}\" does not exist");

    private SqlException IsNot(string name, string kind) =>
        new(SqlState.WrongObjectType, $"constraint \"{name}\" of relation \"{table.Name}\" is not a {kind} constraint");
}
