using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Security;
using Granary.Engine.Sessions;
using Granary.Engine.Transactions;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Definitions;

/// <summary>Finds, drops, renames and moves routines.</summary>
internal sealed class RoutineObjects() : ObjectHandler(ObjectKind.Function, ObjectKind.Procedure, ObjectKind.Routine, ObjectKind.Aggregate)
{
    /// <summary>Takes a routine's name until the transaction ends, and returns another that has it with the same inputs.</summary>
    public static async ValueTask<RoutineDef?> RivalOfAsync(ISession session, RoutineDef routine)
    {
        await session.LockNameAsync($"{routine.Name}()", routine.SchemaOid);
        return StoredRoutines.Named(session, routine.SchemaOid, routine.Name)
            .FirstOrDefault(other => other.InputOids().SequenceEqual(routine.InputOids()));
    }

    public static async ValueTask<RoutineDef> LockAsync(ISession session, RoutineDef routine) =>
        await session.LockAsync(routine, LockMode.ShareUpdateExclusive)
        ?? throw new SqlException(SqlState.UndefinedFunction, $"function \"{routine.Name}\" was concurrently dropped");

    /// <summary>Locks a routine that the current role may change.</summary>
    public static ValueTask<RoutineDef> LockOwnedAsync(ISession session, ObjectKind kind, ObjectName target) =>
        LockAsync(session, GetOwned(session, kind, target));

    public override async ValueTask DropAsync(Drop statement, ISession session)
    {
        var doomed = new List<ObjectAddress>();
        foreach (var target in statement.Objects)
        {
            try
            {
                var routine = Get(session, statement.Kind, target);
                doomed.Add(new ObjectAddress(
                    ObjectClass.Routine, (session.OwnsSchemaOf(routine) ? routine : GetOwned(session, statement.Kind, target)).Oid));
            }
            catch (SqlException error) when (
                error.State is SqlState.UndefinedFunction or SqlState.UndefinedObject or SqlState.InvalidSchemaName && statement.IfExists)
            {
                session.SkipOrThrow(skips: true, error);
            }
        }

        await Dropping.DropAsync(session, doomed, statement.Cascade);
    }

    public override async ValueTask RenameAsync(Rename statement, ISession session) =>
        await MoveAsync(session, await LockOwnedAsync(session, statement.Kind, statement.Target) with { Name = statement.NewName });

    public override async ValueTask SetSchemaAsync(SetSchema statement, ISession session)
    {
        var routine = await LockOwnedAsync(session, statement.Kind, statement.Target);
        var schema = await NewNames.SchemaForAsync(session, new QualifiedName(statement.Schema, routine.Name), Persistence.Permanent);
        await (schema.Oid == routine.SchemaOid ? default : MoveAsync(session, routine with { SchemaOid = schema.Oid }));
    }

    public override async ValueTask SetOwnerAsync(AlterOwner statement, ISession session)
    {
        var routine = await LockOwnedAsync(session, statement.Kind, statement.Target);
        session.Put(routine with { Owner = await session.NewOwnerAsync(statement.Owner) });
    }

    public override async ValueTask CommentAsync(Comment statement, ISession session) =>
        session.Put(await LockOwnedAsync(session, statement.Kind, statement.Target) with { Comment = statement.Value });

    private static async ValueTask MoveAsync(ISession session, RoutineDef moved)
    {
        // Views, atomic bodies and aggregates find what they call by its name.
        static int[] CalledBy(CatalogObject user) =>
            user is PolicyDef policy ? [.. Policies.ViewsOf(policy).SelectMany(view => view.Routines)]
            : (user as ViewDef ?? (user as TableDef)?.Materializes)?.Routines ?? (user as RoutineDef)?.Uses ?? [];
        if (session.Catalog.All<CatalogObject>().FirstOrDefault(each => CalledBy(each).Contains(moved.Oid)) is { } user)
        {
            throw SqlException.NotSupported($"renaming or moving a routine that \"{user.Name}\" calls");
        }

        if (await RivalOfAsync(session, moved) is not null)
        {
            var (identity, schema) = (new RoutinePrinter(session, moved).Identity(), session.Catalog.Get<SchemaDef>(moved.SchemaOid));
            throw new SqlException(SqlState.DuplicateFunction, $"function {identity} already exists in schema \"{schema.Name}\"");
        }

        session.Put(moved);
    }

    private static RoutineDef GetOwned(ISession session, ObjectKind kind, ObjectName target)
    {
        var found = Get(session, kind, target);
        session.RequireOwner(found, found.Kind);
        return found;
    }

    public static RoutineDef Get(ISession session, ObjectKind kind, ObjectName target, bool takesBuiltin = false)
    {
        bool IsOfKind(RoutineDef routine) => kind == ObjectKind.Routine || routine.Kind == kind;
        var given = target.Parameters?.Where(parameter => parameter.Mode != ParameterMode.Out)
            .Select(parameter => RoutineOptions.ResolveType(session, parameter.Type).Type).ToArray();
        var oids = given?.Select(type => type.Oid).ToArray();
        var schema = SystemCatalog.FindSchema(target.Name.Schema ?? "pg_catalog");
        var matches = (takesBuiltin ? RoutineCatalog.BuiltinDefinitions : [])
            .Where(routine => routine.Name == target.Name.Name && routine.SchemaOid == schema?.Oid)
            .Concat(StoredRoutines.Named(session, target.Name))
            .Where(routine => oids is null ? IsOfKind(routine)
                : routine.InputOids().SequenceEqual(oids)
                    || (kind != ObjectKind.Function && !target.Parameters!.Any(parameter => parameter.HasMode)
                        && routine.Passed().Select(parameter => parameter.TypeOid).SequenceEqual(oids)))
            .DistinctBy(routine => string.Join(',', routine.InputOids())).ToArray();
        var noun = kind == ObjectKind.Routine ? "function" : kind.Noun();
        var name = $"{target.Name}({string.Join<SqlType>(", ", given ?? [])})";
        return matches switch
        {
            [] when given is not null && FunctionRegistry.Builtin.Find(target.Name.Schema ?? "pg_catalog", target.Name.Name, given)
                is not null =>
                throw new SqlException(
                    kind == ObjectKind.Procedure ? SqlState.WrongObjectType : SqlState.DependentObjectsStillExist,
                    $"cannot change function {name} because it is required by the database system"),
            [] when given is null => throw new SqlException(SqlState.UndefinedFunction, $"could not find a {noun} named \"{target.Name}\""),
            [] => throw new SqlException(SqlState.UndefinedFunction, $"{noun} {name} does not exist"),
            [var only] => IsOfKind(only) ? only : throw new SqlException(SqlState.WrongObjectType, $"{name} is not {kind.WithArticle()}"),
            _ => throw new SqlException(SqlState.AmbiguousFunction, $"{noun} name \"{target.Name}\" is not unique"),
        };
    }
}

internal sealed class AlterRoutineCommand : ActionCommand<AlterRoutine>
{
    protected override CommandTraits Traits(AlterRoutine statement) => new($"ALTER {statement.Kind.Keyword()}");

    protected override async ValueTask ExecuteAsync(AlterRoutine statement, ISession session)
    {
        var routine = await RoutineObjects.LockOwnedAsync(session, statement.Kind, statement.Target);
        session.Put(statement.Options.FirstOrDefault(option => option.Name is "as" or "language") is { } fixedPart
            ? throw new SqlException(SqlState.SyntaxError, $"syntax error at or near \"{fixedPart.Name}\"")
            : RoutineOptions.Apply(session, routine, statement.Options, statement.Settings));
    }
}
