using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Plans;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

/// <summary>A copy keeps its template's oids, which stored values and expressions hold, and gets rows and counters of its own.</summary>
internal sealed class CreateDatabaseCommand : ActionCommand<CreateDatabase>
{
    protected override CommandTraits Traits(CreateDatabase statement) => new("CREATE DATABASE") { StandsAloneAs = "CREATE DATABASE" };

    protected override async ValueTask ExecuteAsync(CreateDatabase statement, ISession session)
    {
        if (session.CurrentRole is { IsSuperuser: false, CanCreateDatabases: false })
        {
            throw Rights.Refusal("permission denied to create database");
        }

        string? Given(string name) => statement.Options.FirstOrDefault(option => option.Name == name)?.Value;
        var database = Databases.WithOptions(
            new DatabaseDef { Oid = 0, Name = statement.Name },
            statement.Options.Where(option => option.Name is not ("owner" or "template")));
        var owner = await session.NewOwnerAsync(Given("owner") is { } named ? new RoleName(RoleKind.Named, named) : null);
        var template = await PinTemplateAsync(session, Given("template") ?? DatabaseDef.DefaultTemplate);
        await new Databases().ClaimAsync(session, statement.Name);
        database = database with { Oid = await session.Transaction.NewOidAsync(), Owner = owner };
        if (!IsEmpty(await session.Database.ReadCatalogAsync(template.Oid)))
        {
            await RequireIdleAsync(session, template);
            await session.LockAsync(database, LockMode.ShareUpdateExclusive);
            await CopyAsync(session, template, database);
        }

        session.Put(database);
    }

    private static async ValueTask<DatabaseDef> PinTemplateAsync(ISession session, string name)
    {
        var template = session.Cluster.Find<DatabaseDef>(name) is { ConnectionLimit: not DatabaseDef.Unfinished } found
            ? await session.LockAsync(found, LockMode.AccessShare)
            : null;
        return template is null ? throw new SqlException(SqlState.InvalidCatalogName, $"template database \"{name}\" does not exist")
            : template.IsTemplate || session.Owns(template) ? template
            : throw Rights.Refusal($"permission denied to copy database \"{name}\"");
    }

    private static bool IsEmpty(Catalog catalog) => catalog.All<CatalogObject>().ToArray() is [SchemaDef { Acl: { } acl } only]
        && only with { Acl = DatabaseDef.PublicSchema.Acl } == DatabaseDef.PublicSchema && acl.SequenceEqual(DatabaseDef.PublicSchema.Acl!);

    private static async ValueTask RequireIdleAsync(ISession session, DatabaseDef template)
    {
        var others = template.Oid == session.Database.Oid
            ? (await session.Sessions.ListAsync()).Count(other => other.DatabaseOid == template.Oid && other.ProcessId != session.ProcessId)
            : await session.Sessions.VacateAsync(template.Oid, force: false, session.Cancellation);
        if (others > 0)
        {
            throw Databases.InUse($"source database \"{template.Name}\"", others);
        }
    }

    /// <summary>Shards keep rows only for a database that is committed, so it is first committed as one that nobody can enter.</summary>
    private static async ValueTask CopyAsync(ISession session, DatabaseDef template, DatabaseDef database)
    {
        await ChangeApartAsync(session, apart => apart.Put(database with { ConnectionLimit = DatabaseDef.Unfinished, IsTemplate = false }));
        try
        {
            await session.RunApartAsync(template.Oid, source => source.RunApartAsync(database.Oid, target => FillAsync(source, target)));
        }
        catch
        {
            await ChangeApartAsync(session, apart => apart.Remove(database));
            throw;
        }
    }

    /// <summary>Commits by itself, and not through a session, whose statement may have been cancelled.</summary>
    private static async ValueTask ChangeApartAsync(ISession session, Action<ITransaction> change)
    {
        await using var beside = await session.Database.OpenBesideAsync(session.Database.Oid);
        var apart = beside.Begin();
        change(apart);
        await apart.CommitAsync(synchronous: true);
    }

    private static async ValueTask FillAsync(ISession source, ISession target)
    {
        await TablePlacement.PinShardsAsync(target);
        for (Catalog? locked = null; !ReferenceEquals(locked, source.Catalog);)
        {
            foreach (var table in (locked = source.Catalog).All<TableDef>())
            {
                await Names.LockAsync(source, table.Oid, LockMode.Share);
            }
        }

        var objects = TemporaryObjects.Lasting(source, source.Catalog);
        target.Transaction.Remove(DatabaseDef.PublicSchema);
        foreach (var found in objects)
        {
            target.Transaction.Put(found is SequenceDef sequence ? await CopyAsync(sequence, source, target) : found);
        }

        await TableRewrite.RunAsync(target, objects.OfType<TableDef>(), source: source);
    }

    private static async ValueTask<SequenceDef> CopyAsync(SequenceDef sequence, ISession source, ISession target)
    {
        var (last, isCalled) = await source.Database.ReadSequenceAsync(sequence);
        var copy = sequence with { CounterId = await target.Transaction.NewOidAsync(), First = last };
        await (isCalled ? target.Database.SetSequenceAsync(copy, last, isCalled, onlyForward: false) : default);
        return copy;
    }
}
