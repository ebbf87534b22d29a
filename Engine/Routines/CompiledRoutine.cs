using Granary.Engine.Catalogs;
using Granary.Engine.Routines.Procedural;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Engine.Triggers;

namespace Granary.Engine.Routines;

/// <summary>A routine's body for one signature. It keeps its statements' plans, and so belongs to one session.</summary>
internal abstract class CompiledRoutine(RoutineDef definition, Signature signature, VariableSet variables)
{
    public RoutineDef Definition { get; } = definition;

    public Signature Signature { get; } = signature;

    /// <summary>The parameters come first.</summary>
    public VariableSet Variables { get; } = variables;

    public static CompiledRoutine Of(ISession session, RoutineDef routine, Signature signature, TriggerSite? trigger) =>
        routine.Language == RoutineDef.SqlLanguage
            ? new SqlBody(routine, signature)
            : new ProceduralRoutine(session, routine, signature, trigger);

    /// <summary>Gives the parameters their values.</summary>
    public abstract void Pass(TypedValue[] slots, object?[] arguments, SqlType[] types);

    public abstract ValueTask RunAsync(Invocation call);

    /// <summary>Where a call is, for an error's context.</summary>
    public abstract string Locate(Invocation call);
}
