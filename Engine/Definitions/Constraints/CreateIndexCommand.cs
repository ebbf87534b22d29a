using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class CreateIndexCommand : ActionCommand<CreateIndex>
{
    protected override CommandTraits Traits(CreateIndex statement) =>
        new("CREATE INDEX") { StandsAloneAs = statement.Concurrently ? "CREATE INDEX CONCURRENTLY" : null };

    protected override async ValueTask ExecuteAsync(CreateIndex statement, ISession session)
    {
        var found = await session.LockOwnedAsync(statement.Table.Name, LockMode.ShareRowExclusive);
        var table = found as TableDef ?? found.As<TableDef>(ObjectKind.Table);
        session.Require(Privileges.Create, session.Catalog.Get<SchemaDef>(table.SchemaOid));
        session.RequireSettled(table, "CREATE INDEX");
        var index = IndexBinding.Bind(session, table, statement);
        if (statement.Name is not null && !await NewNames.ClaimAsync(session, table.SchemaOid, statement.Name, statement.IfNotExists))
        {
            return;
        }

        var indexes = new Indexes(session);
        var isConcurrent = statement.Concurrently && !table.IsTemporary && !statement.Table.Only && !index.Options.IsOn("uniquemode");
        index = await indexes.AddAsync(index with { IsValid = !isConcurrent }, statement.Table.Only);
        if (isConcurrent)
        {
            await BuildBesideWritersAsync(session, indexes, index);
            return;
        }

        await indexes.FillAsync();
        await indexes.CheckUniqueAsync(index);
    }

    /// <summary>Once the invalid index is committed every writer keeps it, so it can be filled under a lock that lets them in.</summary>
    private static async ValueTask BuildBesideWritersAsync(ISession session, Indexes indexes, IndexDef index)
    {
        await session.RestartTransactionAsync(commit: true);
        await session.LockTreeAsync(index, LockMode.ShareUpdateExclusive);
        await indexes.FillAsync();
        if (index.IsUnique)
        {
            // A writer that began before the index was full may have missed a key, so those are waited out.
            var savepoint = session.Transaction.Savepoint();
            await session.LockTreeAsync(index, LockMode.Share);
            await session.Transaction.RollBackToAsync(savepoint);
        }

        await indexes.CheckUniqueAsync(session.Catalog.Get<IndexDef>(index.Oid));
        foreach (var made in indexes.Made())
        {
            session.PutIndex(made with { IsValid = true });
        }
    }
}
