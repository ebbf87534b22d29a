using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Functions.Aggregates;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Databases() : NamedObjects<DatabaseDef>(ObjectKind.Database, SqlState.InvalidCatalogName, SqlState.DuplicateDatabase)
{
    /// <summary>Options of which only one meaning exists here, with its spellings.</summary>
    private static readonly Dictionary<string, string[]> Fixed = new()
    {
        ["template"] = ["template0", "template1"],
        ["encoding"] = ["utf8", "utf-8", "unicode", "6"],
        ["locale"] = ["c", "posix"],
        ["lc_collate"] = ["c", "posix"],
        ["lc_ctype"] = ["c", "posix"],
        ["locale_provider"] = ["libc"],
        ["strategy"] = ["wal_log", "file_copy"],
        ["tablespace"] = [Tablespaces.DefaultName],
        ["connection_limit"] = ["-1"],
        ["allow_connections"] = ["true", "on", "1"],
        ["is_template"] = ["false", "off", "0"],
    };

    public static void CheckOptions(IEnumerable<Option> options)
    {
        foreach (var option in options)
        {
            var allowed = Fixed.GetValueOrDefault(option.Name)
                ?? throw new SqlException(SqlState.SyntaxError, $"option \"{option.Name}\" not recognized").At(option.Position);
            if (option.Value is not null && !allowed.Contains(option.Value, StringComparer.OrdinalIgnoreCase))
            {
                throw SqlException.NotSupported($"a database with {option.Name} \"{option.Value}\"").At(option.Position);
            }
        }
    }

    public override async ValueTask SetOptionsAsync(AlterOptions statement, ISession session)
    {
        await LockOwnedAsync(session, statement.Name, LockMode.AccessShare);
        CheckOptions(statement.Options);
    }

    protected override ValueTask BeforeRenameAsync(DatabaseDef found, ISession session) => found.Oid == session.Database.Oid
        ? throw new SqlException(SqlState.FeatureNotSupported, "current database cannot be renamed")
        : VacateAsync(found, force: false, session);

    protected override async ValueTask RemoveAsync(DatabaseDef[] doomed, Drop statement, ISession session)
    {
        foreach (var database in doomed)
        {
            if (database.Oid == session.Database.Oid)
            {
                throw new SqlException(SqlState.ObjectInUse, "cannot drop the currently open database");
            }

            await VacateAsync(database, statement.Force, session);
            session.Transaction.Remove(database);
        }
    }

    private static async ValueTask VacateAsync(DatabaseDef database, bool force, ISession session)
    {
        if (await session.Sessions.VacateAsync(database.Oid, force, session.Cancellation) is > 0 and var others)
        {
            throw new SqlException(SqlState.ObjectInUse, $"database \"{database.Name}\" is being accessed by other users")
            {
                Detail = others == 1 ? "There is 1 other session using the database."
                    : $"There are {others} other sessions using the database.",
            };
        }
    }
}

internal sealed class CreateDatabaseCommand : ActionCommand<CreateDatabase>
{
    protected override CommandTraits Traits(CreateDatabase statement) => new("CREATE DATABASE") { StandsAloneAs = "CREATE DATABASE" };

    protected override async ValueTask ExecuteAsync(CreateDatabase statement, ISession session)
    {
        session.RequireSuperuser("create database");
        Databases.CheckOptions(statement.Options.Where(option => option.Name != "owner"));
        var named = statement.Options.FirstOrDefault(option => option.Name == "owner")?.Value;
        var owner = await session.NewOwnerAsync(named is null ? null : new RoleName(RoleKind.Named, named));
        await new Databases().ClaimAsync(session, statement.Name);
        session.Put(new DatabaseDef { Oid = await session.Transaction.NewOidAsync(), Name = statement.Name, Owner = owner });
    }
}
