using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Routines.Procedural;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Definitions;

internal sealed class CreateRoutineCommand : ActionCommand<CreateRoutine>
{
    /// <summary>A routine with nothing but its name and parameters, and the one that it replaces, whose identity it has.</summary>
    public static async ValueTask<(RoutineDef Routine, RoutineDef? Replaced)> StartAsync(
        ISession session, QualifiedName name, ObjectKind kind, IReadOnlyList<RoutineParameter> parameters, bool orReplace)
    {
        var schema = await NewNames.SchemaForAsync(session, name, Persistence.Permanent);
        var routine = new RoutineDef
        {
            Oid = 0,
            Name = name.Name,
            SchemaOid = schema.Oid,
            Kind = kind,
            HasEscapes = !session.Settings.Get(ClientSettings.StandardStrings),
            Parameters = RoutineOptions.Parameters(session, parameters, kind == ObjectKind.Procedure),
        };
        if (await RoutineObjects.RivalOfAsync(session, routine) is not { } rival)
        {
            return (routine with { Oid = await session.Transaction.NewOidAsync(), Owner = await session.NewOwnerAsync() }, null);
        }

        if (!orReplace)
        {
            throw new SqlException(SqlState.DuplicateFunction, $"function \"{name.Name}\" already exists with same argument types");
        }

        session.RequireOwner(rival, ObjectKind.Function);
        var old = await RoutineObjects.LockAsync(session, rival);
        return old.Kind == kind ? (routine with { Oid = old.Oid, Owner = old.Owner, Comment = old.Comment }, old)
            : throw new SqlException(SqlState.WrongObjectType, "cannot change routine kind");
    }

    /// <summary>Stores a routine, unless what calls the one it replaces could no longer do so.</summary>
    public static async ValueTask PutAsync(ISession session, RoutineDef routine, RoutineDef? old)
    {
        CheckPolymorphism(session, routine);
        if (old is not null)
        {
            static (string?, int)[] Outputs(RoutineDef each) =>
                [.. each.Parameters.Where(parameter => parameter.IsOutput).Select(parameter => (parameter.Name, parameter.TypeOid))];
            var fault = old.ResultOid != routine.ResultOid || old.ReturnsSet != routine.ReturnsSet
                    || (old.ResultOid == BuiltinTypes.Record.Oid && !Outputs(old).SequenceEqual(Outputs(routine)))
                ? "cannot change return type of existing function"
                : old.Passed().Zip(routine.Passed())
                    .FirstOrDefault(pair => pair.First.Name is not null && pair.First.Name != pair.Second.Name).First is { } renamed
                    ? $"cannot change name of input parameter \"{renamed.Name}\""
                : old.Passed().Zip(routine.Passed()).Any(pair => pair.First.Default is not null && pair.Second.Default is null)
                    ? "cannot remove parameter defaults from existing function"
                : null;
            if (fault is not null)
            {
                throw new SqlException(SqlState.InvalidFunctionDefinition, fault)
                {
                    Hint = $"Use DROP {old.Kind.Keyword()} {new RoutinePrinter(session, old).Identity()} first.",
                };
            }
        }

        foreach (var needed in RoutineDependencies.NeedsOf(session, routine))
        {
            await (session.Catalog.Find<CatalogObject>(needed.On.Oid) is { } found ? session.PinAsync(found) : default);
        }

        session.Put(routine);
    }

    protected override CommandTraits Traits(CreateRoutine statement) => new(statement.IsProcedure ? "CREATE PROCEDURE" : "CREATE FUNCTION");

    protected override async ValueTask ExecuteAsync(CreateRoutine statement, ISession session)
    {
        var kind = statement.IsProcedure ? ObjectKind.Procedure : ObjectKind.Function;
        var (routine, old) = await StartAsync(session, statement.Name, kind, statement.Parameters, statement.OrReplace);
        routine = routine with { ResultOid = ResultOf(session, statement, routine), ReturnsSet = statement.Returns?.IsSetOf == true };
        routine = WithBody(statement, RoutineOptions.Apply(session, routine, statement.Options, statement.Settings));
        CheckTypes(session, routine);
        await PutAsync(session, routine, old);

        // It is stored first, since its body may call it.
        if ((routine.IsAtomic || session.Settings.Get(RoutineSettings.CheckBodies)) && CheckBody(session, routine) is var uses
            && routine.IsAtomic)
        {
            var schemas = Names.SearchedSchemas(session).Where(schema => schema.ProcessId == 0)
                .Select(schema => Identifiers.Quote(schema.Name));
            var path = string.Join(", ", schemas.Append("pg_temp"));
            await PutAsync(session, routine with { Uses = [.. uses.Except([routine.Oid])], SearchPath = path }, null);
        }
    }

    private static int ResultOf(ISession session, CreateRoutine statement, RoutineDef routine)
    {
        var implied = Array.FindAll(routine.Parameters, parameter => parameter.IsOutput) switch
        {
            [] => statement.IsProcedure ? BuiltinTypes.Void.Oid : (int?)null,
            [var only] when !statement.IsProcedure => only.TypeOid,
            _ => BuiltinTypes.Record.Oid,
        };
        var stated = statement.Returns is null ? implied : RoutineOptions.ResolveType(session, statement.Returns).Type.Oid;
        return stated is null ? throw RoutineOptions.Invalid("function result type must be specified")
            : implied is null || implied == stated ? stated.Value
            : throw RoutineOptions.Invalid(
                $"function result type must be {StoredRoutines.TypeOf(session, implied.Value)} because of OUT parameters");
    }

    private static RoutineDef WithBody(CreateRoutine statement, RoutineDef routine)
    {
        bool Has(string name) => statement.Options.Any(option => option.Name == name);
        if (statement.Body is null)
        {
            return !Has("language") ? throw RoutineOptions.Invalid("no language specified")
                : Has("as") ? routine
                : throw RoutineOptions.Invalid("no function body specified");
        }

        return Has("as") ? throw RoutineOptions.Invalid("duplicate function body specified")
            : routine.Language != RoutineDef.SqlLanguage
                ? throw RoutineOptions.Invalid("inline SQL function body only valid for language SQL")
            : statement.Body.FirstOrDefault(each => each is not (Query or Modification)) is { } command
                ? throw SqlException.NotSupported($"{Command.WordsOf(command.GetType().Name)} in an unquoted SQL function body")
            : routine with { IsAtomic = true, Body = string.Concat(statement.Body.Select(each => $" {each.Text};\n")) };
    }

    private static void CheckPolymorphism(ISession session, RoutineDef routine)
    {
        static bool IsCompatible(SqlType type) => type == BuiltinTypes.AnyCompatible || type == BuiltinTypes.AnyCompatibleArray;
        IEnumerable<bool> Families(IEnumerable<int> oids) =>
            oids.Select(oid => StoredRoutines.TypeOf(session, oid)).Where(Polymorphism.IsPolymorphic).Select(IsCompatible);
        if (Families(routine.Parameters.Select(parameter => parameter.TypeOid).Append(routine.ResultOid))
            .Except(Families(routine.InputOids())).Any())
        {
            throw RoutineOptions.Invalid("cannot determine result data type");
        }
    }

    private static void CheckTypes(ISession session, RoutineDef routine)
    {
        var isSql = routine.Language == RoutineDef.SqlLanguage;
        var (language, state) = isSql ? ("SQL", SqlState.InvalidFunctionDefinition) : ("PL/pgSQL", SqlState.FeatureNotSupported);
        static bool IsPseudo(SqlType type) => type is { Kind: 'p', Element: null } && !Polymorphism.IsPolymorphic(type);
        var result = StoredRoutines.TypeOf(session, routine.ResultOid);
        if (IsPseudo(result) && result is not RecordType && result != BuiltinTypes.Void && (isSql || result != BuiltinTypes.Trigger))
        {
            throw new SqlException(state, $"{language} functions cannot return type {result}");
        }

        foreach (var type in routine.InputOids().Select(oid => StoredRoutines.TypeOf(session, oid)))
        {
            _ = IsPseudo(type) && (isSql || type is not RecordType)
                ? throw new SqlException(state, $"{language} functions cannot accept type {type}")
                : result == BuiltinTypes.Trigger ? throw RoutineOptions.Invalid("trigger functions cannot have declared arguments")
                : routine.IsAtomic && Polymorphism.IsPolymorphic(type)
                    ? throw RoutineOptions.Invalid("SQL function with unquoted function body cannot have polymorphic arguments")
                : type;
        }
    }

    /// <summary>Checks as much as can be without the arguments' types, and returns the oids of what an SQL body names.</summary>
    private static int[] CheckBody(ISession session, RoutineDef routine)
    {
        var before = session.Settings.Mark();
        try
        {
            foreach (var (name, value) in routine.Settings)
            {
                session.Settings.Set(session.Settings.FindOrDefine(name), value, SettingScope.Transaction);
            }

            var signature = Signature.Of(session, routine, new Polymorphism(BuiltinTypes.Integer, BuiltinTypes.Integer));
            var compiled = CompiledRoutine.Of(session, routine, signature, null);
            (compiled as ProceduralRoutine)?.Shadowing.ForEach(name =>
                ExtraCheck.ShadowedVariables.Report(session, $"variable \"{name}\" shadows a previously defined variable"));
            return compiled is SqlBody body
                && !routine.InputOids().Any(oid => Polymorphism.IsPolymorphic(StoredRoutines.TypeOf(session, oid)))
                    ? body.Check(session)
                    : [];
        }
        catch (SqlException error)
        {
            error.Position = null;
            throw;
        }
        finally
        {
            session.Settings.Restore(before);
        }
    }
}
