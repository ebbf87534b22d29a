using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Databases() : NamedObjects<DatabaseDef>(ObjectKind.Database, SqlState.InvalidCatalogName, SqlState.DuplicateDatabase)
{
    /// <summary>Options of which only one meaning exists here, with its spellings.</summary>
    private static readonly Dictionary<string, string[]> Fixed = new()
    {
        ["encoding"] = ["utf8", "utf-8", "unicode", "6"],
        ["locale"] = ["c", "posix"],
        ["lc_collate"] = ["c", "posix"],
        ["lc_ctype"] = ["c", "posix"],
        ["locale_provider"] = ["libc"],
        ["icu_locale"] = [],
        ["collation_version"] = [],
        ["oid"] = [],
        ["strategy"] = ["wal_log", "file_copy"],
        ["tablespace"] = [Tablespaces.DefaultName],
    };

    public static DatabaseDef Get(ISession session, string name) => session.Cluster.Find<DatabaseDef>(name)
        ?? throw new SqlException(SqlState.InvalidCatalogName, $"database \"{name}\" does not exist");

    public static DatabaseDef WithOptions(DatabaseDef database, IEnumerable<Option> options) =>
        options.Aggregate(database, (changed, option) => option.Name switch
        {
            "connection_limit" => changed with { ConnectionLimit = CreateRoleCommand.ConnectionLimitOf(option) },
            "allow_connections" => changed with { AllowsConnections = Truth(option) ?? true },
            "is_template" => changed with { IsTemplate = Truth(option) ?? false },
            _ when !Fixed.ContainsKey(option.Name) =>
                throw new SqlException(SqlState.SyntaxError, $"option \"{option.Name}\" not recognized").At(option.Position),
            _ when option.Value is null || Fixed[option.Name].Contains(option.Value, StringComparer.OrdinalIgnoreCase) => changed,
            _ => throw SqlException.NotSupported($"a database with {option.Name} \"{option.Value}\"").At(option.Position),
        });

    public static SqlException InUse(string what, int others) => new(SqlState.ObjectInUse, $"{what} is being accessed by other users")
    {
        Detail = others == 1 ? "There is 1 other session using the database." : $"There are {others} other sessions using the database.",
    };

    public override async ValueTask SetOptionsAsync(AlterOptions statement, ISession session)
    {
        var found = (await LockOwnedAsync(session, statement.Name, LockMode.ShareUpdateExclusive))!;
        var changed = found.ConnectionLimit == DatabaseDef.Unfinished
            ? throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"cannot alter invalid database \"{found.Name}\"")
            : WithOptions(found, statement.Options);
        session.Put(changed.AllowsConnections || changed.Oid != session.Database.Oid
            ? changed
            : throw new SqlException(SqlState.InvalidParameterValue, "cannot disallow connections for current database"));
    }

    protected override async ValueTask<DatabaseDef> BeforeRenameAsync(DatabaseDef found, ISession session)
    {
        if (session.CurrentRole is { IsSuperuser: false, CanCreateDatabases: false })
        {
            throw Rights.Refusal("permission denied to rename database");
        }

        await (found.Oid == session.Database.Oid
            ? throw new SqlException(SqlState.FeatureNotSupported, "current database cannot be renamed")
            : VacateAsync(found, force: false, session));
        return found;
    }

    protected override async ValueTask RemoveAsync(DatabaseDef[] doomed, Drop statement, ISession session)
    {
        foreach (var database in doomed)
        {
            if (database.IsTemplate)
            {
                throw new SqlException(SqlState.WrongObjectType, "cannot drop a template database");
            }

            if (database.Oid == session.Database.Oid)
            {
                throw new SqlException(SqlState.ObjectInUse, "cannot drop the currently open database");
            }

            foreach (var other in statement.Force ? await session.Sessions.ListAsync() : [])
            {
                if (other.DatabaseOid == database.Oid)
                {
                    SessionFunctions.RequireSignal(session, other, "terminate");
                }
            }

            await VacateAsync(database, statement.Force, session);
            SessionDefaults.Forget(session, database.Oid);
            session.Transaction.Remove(database);
        }
    }

    private static bool? Truth(Option option) => option.Value is null ? null : BooleanSetting.OfOption(option.Name, option.Value);

    private static async ValueTask VacateAsync(DatabaseDef database, bool force, ISession session)
    {
        if (await session.Sessions.VacateAsync(database.Oid, force, session.Cancellation) is > 0 and var others)
        {
            throw InUse($"database \"{database.Name}\"", others);
        }
    }
}
