using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Functions;
using Granary.Engine.Routines.Procedural;
using Granary.Engine.Triggers;

namespace Granary.Engine.Routines.Definitions;

/// <summary>The functions that describe routines and triggers.</summary>
internal sealed class RoutineFunctions : IFunctionFamily
{
    public void Register(FunctionSet set)
    {
        void Add(string name, Func<RoutinePrinter, string?> print, Func<Routine, string>? builtin = null) =>
            DefinitionFunctions.Add(set, name, [BuiltinTypes.Oid], (session, given) =>
                session.Catalog.Find<RoutineDef>((int)(long)given[0]) is { } routine ? print(new RoutinePrinter(session, routine))
                : BuiltinRoutines.Find((long)given[0]) is { } known ? builtin?.Invoke(known)
                : null);
        static string Arguments(Routine routine) => string.Join<SqlType>(", ", routine.Parameters);
        Add("pg_get_functiondef", printer => printer.Definition());
        Add("pg_get_function_sqlbody", printer => printer.AtomicBody());
        Add("pg_get_function_arguments", printer => printer.Arguments(withDefaults: true), Arguments);
        Add("pg_get_function_identity_arguments", printer => printer.Arguments(withDefaults: false), Arguments);
        Add("pg_get_function_result", printer => printer.Result(), routine =>
            $"{(routine.Function is SetFunction ? "SETOF " : "")}{routine.Result}");
        DefinitionFunctions.Add(set, "pg_get_triggerdef", [BuiltinTypes.Oid, BuiltinTypes.Boolean], (session, given) =>
            session.Catalog.Find<TriggerDef>((int)(long)given[0]) is { } trigger
                ? TriggerCatalog.Print(session, trigger, (bool)given[1])
                : null)
            .Defaults(false);
        set.AddKernel("pg_trigger_depth", [], BuiltinTypes.Integer, (_, count, call) => Column.Repeat(
            Physical.Int32, call.Session.State<CallStack>().Calls.Count(each => each.Routine is ProceduralRoutine { IsTrigger: true }),
            count))
            .Stable()
            .NeedsSession();
    }
}
