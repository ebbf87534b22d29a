using Granary.Engine.Binding;
using Granary.Engine.Catalogs;
using Granary.Engine.Expressions;
using Granary.Engine.Routines.Variables;
using Granary.Engine.Sessions;
using Granary.Sql.Procedural;
using Granary.Sql.Syntax;

namespace Granary.Engine.Routines.Procedural;

/// <summary>A compiled instruction. It gives null if the next one follows.</summary>
internal delegate ValueTask<Jump?> Step(Invocation call);

/// <summary>Where control goes instead of on. Each is known by its identity to the block or loop that it ends.</summary>
internal sealed class Jump
{
    public static Jump Return { get; } = new();
}

/// <summary>A block or a loop that encloses an instruction. A block cannot be continued.</summary>
internal sealed record Enclosure(string? Label, Jump Exit, Jump? Continue, Enclosure? Outer);

/// <summary>What is known, when it is compiled, of the place where an instruction stands.</summary>
internal sealed record Place(ISession Session, ProceduralRoutine Routine, VariableScope Scope, Enclosure? Enclosure = null)
{
    public Place With(Variable variable, string? name = null) => this with { Scope = Scope.With(variable, name) };

    public Place Inside(string? label, bool isLoop) => this with
    {
        Scope = Scope with { Label = label },
        Enclosure = new Enclosure(label, new Jump(), isLoop ? new Jump() : null, Enclosure),
    };

    public Computation Value(Query expression) => Computation.Of(expression, Scope);

    /// <summary>An expression's boxed value, converted to a type.</summary>
    public Func<Invocation, ValueTask<object?>> Value(Query expression, SqlType type)
    {
        var (value, conversion) = (Value(expression), new Conversion(type));
        return async call => (await conversion.ApplyAsync(await value.EvaluateAsync(call), call.Session)).Value;
    }

    /// <summary>One that is left out holds.</summary>
    public Func<Invocation, ValueTask<object?>> Condition(Query? expression) =>
        expression is null ? static _ => new(Constant.True.Value) : Value(expression, BuiltinTypes.Boolean);

    public Step Compile(Instruction[] instructions)
    {
        StackGuard.Check();
        var steps = Array.ConvertAll(instructions, Compile);
        return async call =>
        {
            StackGuard.Check();
            for (var i = 0; i < steps.Length; i++)
            {
                call.Position = instructions[i].Position;
                if (await steps[i](call) is { } jump)
                {
                    return jump;
                }
            }

            return null;
        };
    }

    private Step Compile(Instruction instruction) => instruction switch
    {
        Block block => BlockSteps.Compile(this, block),
        AssignInstruction assign => BlockSteps.Assign(Assignable.Of(assign.Target, Scope), Value(assign.Value)),
        IfInstruction choice => BranchSteps.Choose(this, choice.Alternatives, Compile(choice.Else)),
        CaseInstruction choice => BranchSteps.Compile(this, choice),
        ExitInstruction exit => BranchSteps.Compile(this, exit),
        LoopInstruction loop => LoopSteps.Compile(this, loop),
        ReturnInstruction result => ReturnSteps.Compile(this, result),
        ReturnQueryInstruction result => ReturnSteps.Compile(this, result),
        SqlInstruction statement => SqlSteps.Compile(this, statement),
        PerformInstruction perform => SqlSteps.Compile(this, perform),
        CallInstruction procedure => SqlSteps.Compile(this, procedure),
        EndTransactionInstruction end => SqlSteps.Compile(this, end),
        OpenInstruction open => CursorSteps.Compile(this, open),
        FetchInstruction fetch => CursorSteps.Compile(this, fetch),
        CloseInstruction close => CursorSteps.Compile(this, close),
        RaiseInstruction raise => ErrorSteps.Compile(this, raise),
        AssertInstruction assert => ErrorSteps.Compile(this, assert),
        DiagnosticsInstruction diagnostics => ErrorSteps.Compile(this, diagnostics),
        _ => static _ => default,
    };
}
