using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class Tablespaces() : NamedObjects<TablespaceDef>(ObjectKind.Tablespace, SqlState.UndefinedObject, SqlState.DuplicateObject)
{
    public const string DefaultName = "pg_default";

    /// <summary>The options that only superusers may read back.</summary>
    public static readonly string[] Secrets = ["azure_connection_string", "oss_accessid", "oss_secretkey", "oss_sessiontoken"];

    /// <summary>The options that say where objects are.</summary>
    private static readonly string[] Address = ["azure_container", "azure_account_url", "oss_endpoint", "oss_bucket", "oss_keyprefix"];

    private static readonly OptionRules Rules = MakeRules();

    public static TablespaceDef Get(ISession session, string name) => session.Cluster.Find<TablespaceDef>(name)
        ?? throw new SqlException(SqlState.UndefinedObject, $"tablespace \"{name}\" does not exist");

    /// <summary>Checks the TABLESPACE clause of a table or an index. Hot rows have one place.</summary>
    public static void CheckClause(ISession session, string? name)
    {
        if (name is not (null or DefaultName))
        {
            throw new SqlException(
                SqlState.FeatureNotSupported, $"keeping hot rows in tablespace \"{Get(session, name).Name}\" is not supported")
            {
                Hint = "Name it in the table option ttl_space to keep cold runs there.",
            };
        }
    }

    public static TablespaceDef WithOptions(TablespaceDef tablespace, IEnumerable<Option> given, bool reset)
    {
        var options = Rules.Merge([.. tablespace.Options.Select(option => new RelationOption(option.Key, option.Value))], given, reset);
        return options.ValueOf("azure_container") is not null && options.ValueOf("oss_bucket") is not null
            ? throw new SqlException(SqlState.InvalidParameterValue, "a tablespace takes azure_container or oss_bucket, not both")
            : tablespace with { Options = options.ToDictionary(option => option.Name, option => option.Value) };
    }

    public override async ValueTask SetOptionsAsync(AlterOptions statement, ISession session)
    {
        session.RequireSuperuser($"change the store of tablespace \"{statement.Name}\"");
        var found = (await LockOwnedAsync(session, statement.Name, LockMode.ShareUpdateExclusive))!;
        var changed = WithOptions(found, statement.Options, statement.Reset) with { Revision = found.Revision + 1 };
        if (MovedAddress(found, changed) is { } moved)
        {
            await session.LockAsync(found, LockMode.AccessExclusive);
            await RequireUnusedAsync(found, $"change {moved} of", session);
            changed = changed with { StoreId = await session.Transaction.NewOidAsync() };
        }

        await session.Database.Tiers.PrepareAsync(session.Put(changed));
    }

    protected override async ValueTask RemoveAsync(TablespaceDef[] doomed, Drop statement, ISession session)
    {
        foreach (var tablespace in doomed)
        {
            await RequireUnusedAsync(tablespace, "drop", session);
            session.Transaction.Remove(tablespace);
        }
    }

    /// <summary>The option that now names another place.</summary>
    private static string? MovedAddress(TablespaceDef before, TablespaceDef after) =>
        Array.Find(Address, name => before.Options.GetValueOrDefault(name) != after.Options.GetValueOrDefault(name))
        ?? (AccountOf(before) is { } was && AccountOf(after) is { } now && was != now ? "the account in azure_connection_string" : null);

    /// <summary>A connection string names its account outright, or as the first word of the endpoint's host, or of its path.</summary>
    private static string? AccountOf(TablespaceDef tablespace)
    {
        var parts = tablespace.Options.GetValueOrDefault("azure_connection_string", "").Split(';')
            .Select(part => part.Split('=', 2, StringSplitOptions.TrimEntries))
            .ToLookup(part => part[0], part => part[^1], StringComparer.OrdinalIgnoreCase);
        return parts["AccountName"].FirstOrDefault()
            ?? (Uri.TryCreate(parts["BlobEndpoint"].FirstOrDefault(), UriKind.Absolute, out var url)
                ? url.AbsolutePath.Trim('/') is [_, ..] path ? path : url.Host.Split('.')[0]
                : null);
    }

    private static async ValueTask RequireUnusedAsync(TablespaceDef tablespace, string action, ISession session)
    {
        await foreach (var (database, catalog) in AllCatalogsAsync(session))
        {
            if (catalog.All<TableDef>().FirstOrDefault(table => table.Tiering?.TablespaceOid == tablespace.Oid) is { } user)
            {
                throw new SqlException(
                    SqlState.ObjectNotInPrerequisiteState, $"cannot {action} tablespace \"{tablespace.Name}\" because it is in use")
                {
                    Detail = $"Table \"{user.Name}\" of database \"{database}\" tiers to it.",
                };
            }
        }
    }

    private static OptionRules MakeRules()
    {
        var rules = new OptionRules
        {
            ["azure_access_tier"] = OptionRules.OneOf("hot", "cool", "cold"),
            ["oss_region"] = OptionRules.AnyText,
            ["oss_cache_size"] = OptionRules.Whole(0, int.MaxValue),
            ["oss_retry_mode"] = OptionRules.OneOf("default", "legacy", "standard", "adaptive"),
            ["oss_retry_times"] = OptionRules.Whole(0, 100),
            ["oss_timeout"] = OptionRules.Whole(1, int.MaxValue),
            ["oss_upload_partsize"] = OptionRules.Whole(5, 4000),
            ["oss_upload_parallelnum"] = OptionRules.Whole(1, 1000),
        };
        Array.ForEach([.. Address, .. Secrets], name => rules[name] = OptionRules.AnyText);
        return rules;
    }
}

internal sealed class CreateTablespaceCommand : ActionCommand<CreateTablespace>
{
    protected override CommandTraits Traits(CreateTablespace statement) => new("CREATE TABLESPACE") { StandsAloneAs = "CREATE TABLESPACE" };

    protected override async ValueTask ExecuteAsync(CreateTablespace statement, ISession session)
    {
        session.RequireSuperuser($"create tablespace \"{statement.Name}\"");
        if (!Path.IsPathFullyQualified(statement.Location))
        {
            throw new SqlException(SqlState.InvalidObjectDefinition, "tablespace location must be an absolute path");
        }

        await new Tablespaces().ClaimAsync(session, statement.Name);
        var (oid, owner) = (await session.Transaction.NewOidAsync(), await session.NewOwnerAsync(statement.Owner));
        var tablespace = new TablespaceDef { Oid = oid, Name = statement.Name, Owner = owner, Location = statement.Location };
        await session.Database.Tiers.PrepareAsync(session.Put(Tablespaces.WithOptions(tablespace, statement.Options, reset: false)));
    }
}
