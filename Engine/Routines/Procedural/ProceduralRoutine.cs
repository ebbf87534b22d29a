using System.Runtime.CompilerServices;
using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Procedural;

/// <summary>A routine in PL/pgSQL, compiled to steps. Its SQL is bound only when it is reached.</summary>
internal sealed class ProceduralRoutine : CompiledRoutine
{
    private static readonly ConditionalWeakTable<RoutineDef, ProceduralBody> Parsed = [];

    private readonly Step _body;
    private readonly Variable _found;
    private readonly Variable[] _passed;
    private readonly Variable[] _outputs;

    public ProceduralRoutine(ISession session, RoutineDef routine, Signature signature, TriggerSite? trigger)
        : base(routine, signature, new VariableSet(ConflictOf(session, routine)) { Relations = trigger?.TransitionRelations() ?? [] })
    {
        var scope = Variables.DeclareParameters(routine, signature, withOutputs: true);
        var parameters = routine.Parameters.Select((parameter, i) => (Definition: parameter, scope.Find([$"${i + 1}"])!.Value.Variable))
            .ToArray();
        _passed = [.. parameters.Where(each => each.Definition.IsInput || routine.Kind == ObjectKind.Procedure)
            .Select(each => each.Variable)];
        _outputs = [.. parameters.Where(each => each.Definition.IsOutput).Select(each => each.Variable)];
        if (IsTrigger)
        {
            scope = TriggerSite.DeclareVariables(scope);
        }

        if (Polymorphism.IsPolymorphic(StoredRoutines.TypeOf(session, routine.ResultOid)))
        {
            scope = scope.With(Variables.Add("$0", signature.Result));
        }

        _found = Variables.Add("found", BuiltinTypes.Boolean);
        var place = new Place(session, this, scope.With(_found)).Inside(routine.Name, isLoop: false);
        _body = place.Compile([SyntaxOf(routine).Block]);
    }

    public bool IsTrigger => Definition.ResultOid == BuiltinTypes.Trigger.Oid;

    /// <summary>The declared names that hide others, which is looked at only when the routine is defined.</summary>
    public List<string> Shadowing { get; } = [];

    public bool HasOutputs => _outputs.Length > 0;

    /// <summary>Whether it has a statement that may end the transaction.</summary>
    public bool MayEndTransaction { get; set; }

    public void SetFound(Invocation call, bool found) => call.Slots[_found.Slot].Value = (found ? Constant.True : Constant.False).Value;

    /// <summary>The result that the output parameters now make.</summary>
    public TypedValue Outputs(Invocation call) => _outputs is [var only] && Definition.Kind != ObjectKind.Procedure
        ? call.Slots[only.Slot]
        : RowValues.Make(Signature.Result, Array.ConvertAll(_outputs, output => call.Slots[output.Slot]));

    public override void Pass(TypedValue[] slots, object?[] arguments, SqlType[] types)
    {
        for (var i = 0; i < _passed.Length; i++)
        {
            var variable = _passed[i];
            var value = Definition.Parameters[variable.Slot].IsInput ? arguments[i] : null;
            slots[variable.Slot] = new TypedValue(value, variable.IsDynamic ? types[i] : variable.Type);
        }
    }

    public override string Locate(Invocation call)
    {
        var name = Definition.Oid == 0 ? Definition.Name
            : $"{Definition.Name}({string.Join(',', _passed.Select(parameter => parameter.Type))})";
        return $"PL/pgSQL function {name} line {Definition.Source().AsSpan(0, call.Position).Count('\n') + 1}";
    }

    public override async ValueTask RunAsync(Invocation call)
    {
        SetFound(call, false);
        var hasReturned = await _body(call) == Jump.Return;
        if (Definition.ReturnsSet)
        {
            return;
        }

        call.Result = HasOutputs ? Outputs(call)
            : Signature.Result == BuiltinTypes.Void ? new TypedValue(default(Bytes), BuiltinTypes.Void)
            : hasReturned ? call.Result
            : throw new SqlException(
                SqlState.FunctionExecutedNoReturnStatement,
                $"control reached end of {(IsTrigger ? "trigger procedure" : "function")} without RETURN");
    }

    private static ProceduralBody SyntaxOf(RoutineDef routine) =>
        Parsed.GetValue(routine, static key => ProceduralParser.Parse(key.Source()));

    private static VariableConflict ConflictOf(ISession session, RoutineDef routine) => Enum.Parse<VariableConflict>(
        (SyntaxOf(routine).Conflict ?? session.Settings.Get(RoutineSettings.VariableConflict)).Replace("_", "", StringComparison.Ordinal),
        ignoreCase: true);
}
