using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Engine.SystemViews;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Extensions() : NamedObjects<ExtensionDef>(ObjectKind.Extension, SqlState.UndefinedObject, SqlState.DuplicateObject)
{
    protected override ValueTask RemoveAsync(ExtensionDef[] doomed, Drop statement, ISession session) =>
        Dropping.DropAsync(
            session, Array.ConvertAll(doomed, extension => new ObjectAddress(ObjectClass.Extension, extension.Oid)), statement.Cascade);
}

/// <summary>An extension's functions are built in, so creating it only records it.</summary>
internal sealed class CreateExtensionCommand : ActionCommand<CreateExtension>
{
    protected override CommandTraits Traits(CreateExtension statement) => new("CREATE EXTENSION");

    protected override async ValueTask ExecuteAsync(CreateExtension statement, ISession session)
    {
        string? Given(string name) => statement.Options.FirstOrDefault(option => option.Name == name)?.Value;
        var version = Array.Find(ExtensionCatalogs.Available, known => known.Name == statement.Name)?.Version
            ?? throw new SqlException(SqlState.FeatureNotSupported, $"extension \"{statement.Name}\" is not available");
        if (Given("version") is { } wanted && wanted != version)
        {
            throw OptionRules.Invalid("version", wanted, version);
        }

        if (Array.Exists(ExtensionCatalogs.Builtin, builtin => builtin.Name == statement.Name))
        {
            session.SkipOrThrow(statement.IfNotExists, new(SqlState.DuplicateObject, $"extension \"{statement.Name}\" already exists"));
        }
        else if (await new Extensions().ClaimAsync(session, statement.Name, statement.IfNotExists))
        {
            var schema = await NewNames.SchemaForAsync(session, new QualifiedName(Given("schema"), statement.Name), Persistence.Permanent);
            var (oid, owner) = (await session.Transaction.NewOidAsync(), await session.NewOwnerAsync());
            session.Put(new ExtensionDef { Oid = oid, Name = statement.Name, Owner = owner, SchemaOid = schema.Oid, Version = version });
        }
    }
}
