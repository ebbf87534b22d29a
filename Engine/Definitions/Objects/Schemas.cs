using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Schemas() : NamedObjects<SchemaDef>(ObjectKind.Schema, SqlState.InvalidSchemaName, SqlState.DuplicateSchema)
{
    protected override SchemaDef? Find(ISession session, string name) => Names.FindSchema(session, name);

    protected override void RequireControl(ISession session, SchemaDef found)
    {
        base.RequireControl(session, found);
        if (SystemCatalog.FindSchema(found.Name) is not null)
        {
            throw new SqlException(
                SqlState.DependentObjectsStillExist, $"cannot change schema {found.Name} because it is required by the database system");
        }
    }

    protected override ValueTask<SchemaDef> BeforeRenameAsync(SchemaDef found, ISession session)
    {
        session.Require(Privileges.Create, session.CurrentDatabase());
        return new(found);
    }

    protected override ValueTask RemoveAsync(SchemaDef[] doomed, Drop statement, ISession session) =>
        Dropping.DropAsync(
            session, Array.ConvertAll(doomed, schema => new ObjectAddress(ObjectClass.Schema, schema.Oid)), statement.Cascade);
}

internal sealed class CreateSchemaCommand : ActionCommand<CreateSchema>
{
    protected override CommandTraits Traits(CreateSchema statement) => new("CREATE SCHEMA");

    protected override async ValueTask ExecuteAsync(CreateSchema statement, ISession session)
    {
        session.Require(Privileges.Create, session.CurrentDatabase());
        var (name, owner) = (statement.Name ?? session.GetRole(statement.Owner).Name, await session.NewOwnerAsync(statement.Owner));
        if (!await new Schemas().ClaimAsync(session, name, statement.IfNotExists))
        {
            return;
        }

        // Each schema starts on the shard that is home to the fewest.
        var homes = session.Catalog.All<SchemaDef>().Where(other => other.ProcessId == 0).ToLookup(other => other.HomeShard);
        var home = TablePlacement.SlotsOf(session).Shards().MinBy(shard => homes[shard].Count());
        var schema = session.Put(
            new SchemaDef { Oid = await session.Transaction.NewOidAsync(), Name = name, Owner = owner, HomeShard = home });
        if (statement.Elements.Count > 0)
        {
            await FillAsync(schema, statement.Elements, session);
        }
    }

    /// <summary>Runs the statements as the schema's owner, with the schema first on the path.</summary>
    private static async ValueTask FillAsync(SchemaDef schema, IReadOnlyList<Statement> elements, ISession session)
    {
        using var owner = Impersonation.OfOwner(session, schema);
        var (mark, path) = (session.Settings.Mark(), SettingRegistry.Find("search_path")!);
        session.Settings.Set(
            path, string.Join(", ", session.SearchPath.Prepend(schema.Name).Select(Identifiers.Quote)), SettingScope.Transaction);
        foreach (var element in elements.OrderBy(element =>
            element switch { CreateSequence => 0, CreateTable => 1, CreateView => 2, _ => 3 }))
        {
            var named = element switch
            {
                CreateSequence sequence => sequence.Name.Schema,
                CreateTable table => table.Name.Schema,
                CreateView view => view.Name.Schema,
                CreateIndex index => index.Table.Name.Schema,
                _ => null,
            };
            if (named is not null && named != schema.Name)
            {
                throw new SqlException(
                    SqlState.InvalidSchemaDefinition,
                    $"CREATE specifies a schema ({named}) different from the one being created ({schema.Name})");
            }

            await (await session.RunAsync(element)).FinishAsync();
        }

        session.Settings.Restore(mark);
    }
}
