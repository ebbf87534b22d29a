using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Commands;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Sessions;
using Granary.Sql;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Definitions;

internal sealed class CreateAggregateCommand : ActionCommand<CreateAggregate>
{
    protected override CommandTraits Traits(CreateAggregate statement) => new("CREATE AGGREGATE");

    /// <summary>The options for moving frames and for parallel work only offer other ways to the same result, and are not used.</summary>
    protected override async ValueTask ExecuteAsync(CreateAggregate statement, ISession session)
    {
        Option? Find(string name) => statement.Options.FirstOrDefault(option => option.Name == name || option.Name == name + "1");
        string Required(string name) => Find(name)?.Value ?? throw RoutineOptions.Invalid($"aggregate {name} must be specified");
        var parameters = Find("basetype")?.Value is { } basis && !basis.Trim('"').Equals("any", StringComparison.OrdinalIgnoreCase)
            ? [new RoutineParameter(ParameterMode.In, null, SqlParser.ParseTypeName(basis))]
            : statement.Parameters;
        var (routine, old) = await CreateRoutineCommand.StartAsync(
            session, statement.Name, ObjectKind.Aggregate, parameters, statement.OrReplace);
        var steps = new AggregateSteps(
            SqlParser.ParseQualifiedName(Required("sfunc")),
            Names.ResolveType(session, SqlParser.ParseTypeName(Required("stype"))).Type.Oid,
            Find("initcond")?.Value,
            Find("finalfunc")?.Value is { } final ? SqlParser.ParseQualifiedName(final) : null,
            Find("finalfunc_extra") is { Value: not "false" });
        var sample = new Polymorphism(BuiltinTypes.Integer, BuiltinTypes.Integer);
        var arguments = Signature.Of(session, routine, sample).Parameters;
        var bound = UserAggregate.BindSteps(new BindContext(session), steps, arguments, sample);
        var result = steps.Final is null ? steps.StateTypeOid : DeclaredResult(session, steps.Final, bound.Result, sample);
        await CreateRoutineCommand.PutAsync(
            session, routine with { Steps = steps, ResultOid = result, Uses = bound.Uses, Volatility = Volatility.Immutable }, old);
    }

    /// <summary>The final function's result, which stays polymorphic if it is declared so.</summary>
    private static int DeclaredResult(ISession session, QualifiedName final, SqlType actual, Polymorphism sample) =>
        Names.FindFunctions(session, final)
            .Select(function => function.Routine is { } link
                ? StoredRoutines.TypeOf(session, session.Catalog.Get<RoutineDef>(link.Oid).ResultOid)
                : function.Result)
            .FirstOrDefault(declared => sample.Resolve(declared) == actual, actual).Oid;
}
