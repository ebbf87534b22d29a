using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Definitions;

internal sealed class CreateViewCommand : ActionCommand<CreateView>
{
    private static readonly OptionRules Rules = new()
    {
        ["check_option"] = OptionRules.OneOf("local", "cascaded"),
        ["security_invoker"] = OptionRules.Switch,
        ["security_barrier"] = OptionRules.Switch,
        ["continuous"] = OptionRules.Switch,
    };

    /// <summary>Stores a view with these options set, or reset.</summary>
    public static async ValueTask PutAsync(ISession session, ViewDef view, IEnumerable<Option> given, bool reset = false)
    {
        var options = Rules.Merge(view.Options, given, reset);
        var check = Enum.Parse<ViewCheckOption>(options.ValueOf("check_option") ?? "none", ignoreCase: true);
        var stored = session.Put(view with { Options = options, CheckOption = check });

        // A view that is being made or replaced has no options yet.
        if (options.IsOn("continuous") != view.Options.IsOn("continuous") || options.IsOn("continuous") != view.Continuous is not null)
        {
            await session.LockTreeAsync(view, LockMode.AccessExclusive);
            await TimeSeries.ContinuousViews.DefineAsync(session, stored, options.IsOn("continuous"));
        }

        try
        {
            if (check != ViewCheckOption.None)
            {
                var name = new QualifiedName(session.Speller.FindSchema(view.SchemaOid)!.Name, view.Name);
                new ModifyBinder(new BindContext(session) { OnlyDescribes = true }, new Delete(new NamedTable(name), [], null))
                    .Bind(outer: null);
            }
        }
        catch (SqlException error) when (error.State == SqlState.ObjectNotInPrerequisiteState)
        {
            throw new SqlException(SqlState.FeatureNotSupported, "WITH CHECK OPTION is supported only on automatically updatable views");
        }

        await session.PinRelationsAsync(view.Columns.SelectMany(column => RelationDependencies.RelationsIn(column.Type)));
    }

    protected override CommandTraits Traits(CreateView statement) => new("CREATE VIEW");

    protected override async ValueTask ExecuteAsync(CreateView statement, ISession session)
    {
        var (found, sources) = await DescribeAsync(statement.Query, session);
        if (statement.Columns.Count > found.Length || statement.Persistence == Persistence.Unlogged)
        {
            throw new SqlException(SqlState.SyntaxError, statement.Persistence == Persistence.Unlogged
                ? "views cannot be unlogged because they do not have storage"
                : "CREATE VIEW specifies more column names than columns");
        }

        var (name, persistence) = (statement.Name.Name, statement.Persistence);
        if (persistence != Persistence.Temporary && sources.Any(source => Names.FindRelation(session, source.Oid)!.IsTemporary))
        {
            persistence = Persistence.Temporary;
            session.Notice("NOTICE", SqlState.SuccessfulCompletion, $"view \"{name}\" will be a temporary view");
        }

        ColumnDef[] columns = [.. found.Select((column, i) =>
            column with { Name = statement.Columns.ElementAtOrDefault(i) ?? column.Name })];
        ColumnDefinitions.Check(columns, isStored: false);
        var schema = await NewNames.SchemaForAsync(session, statement.Name, persistence);
        await session.LockNameAsync(name, schema.Oid);
        var old = statement.OrReplace
            ? await session.TryLockOwnedAsync(new QualifiedName(schema.Name, name), LockMode.AccessExclusive)
            : null;
        var view = old?.As<ViewDef>(ObjectKind.View);
        if (view is null)
        {
            await NewNames.ClaimAsync(session, schema.Oid, name);
            var (oid, owner) = (await session.Transaction.NewOidAsync(), await session.NewOwnerAsync());
            view = new ViewDef
            {
                Oid = oid,
                Name = name,
                SchemaOid = schema.Oid,
                Owner = owner,
                IsTemporary = schema.ProcessId != 0,
                Query = "",
            };
        }

        view = ExpressionBinding.WithNames(session, view with { Query = statement.Query.Text });
        await PutAsync(
            session, view with { Columns = Extend(view.Columns, columns), Sources = sources, Options = [] },
            statement.Options);
    }

    public static async ValueTask<(ColumnDef[], ViewSource[])> DescribeAsync(Query query, ISession session)
    {
        try
        {
            while (true)
            {
                var (catalog, (columns, sources)) = (session.Catalog, ExpressionBinding.DescribeView(session, query.Text));
                await session.PinRelationsAsync(sources.Select(source => source.Oid));
                if (ReferenceEquals(catalog, session.Catalog))
                {
                    return (columns, sources);
                }
            }
        }
        catch (SqlException error)
        {
            error.Position += query.Position;
            throw;
        }
    }

    /// <summary>A view that is replaced keeps its columns, which others may read, and may gain more.</summary>
    private static ColumnDef[] Extend(ColumnDef[] old, ColumnDef[] columns)
    {
        var fault = old.Length > columns.Length ? "cannot drop columns from view" : old.Zip(columns, (before, after) =>
            before.Name != after.Name ? $"cannot change name of view column \"{before.Name}\" to \"{after.Name}\""
            : before.Type != after.Type || before.Modifier != after.Modifier
                ? $"cannot change data type of view column \"{before.Name}\" from {before.Type.Format(before.Modifier)} to "
                    + $"{after.Type.Format(after.Modifier)}"
                : null).FirstOrDefault(found => found is not null);
        return fault is null ? [.. old, .. columns.Skip(old.Length)] : throw new SqlException(SqlState.InvalidTableDefinition, fault);
    }
}
