using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Sessions;

namespace Granary.Engine.Functions;

/// <summary>Finds the relations that <c>regclass</c> arguments name.</summary>
internal static class RelationArguments
{
    public static Relation Get(ISession session, long oid) =>
        Names.FindRelation(session, (int)oid) ?? throw new SqlException(SqlState.UndefinedTable, $"relation with OID {oid} does not exist");
}
