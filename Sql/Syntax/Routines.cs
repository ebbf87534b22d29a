namespace Granary.Sql.Syntax;

public enum ParameterMode { In, Out, InOut, Variadic, Table }

public sealed record RoutineParameter(ParameterMode Mode, string? Name, TypeName Type, StoredExpression? Default = null)
{
    /// <summary>Whether the mode was written.</summary>
    public bool HasMode { get; init; }
}

/// <summary>
/// The options are <c>as</c> (the body), <c>language, volatility, strict, security_definer, leakproof, window, cost, rows, support</c>
/// and <c>parallel</c>. RETURNS TABLE arrives as parameters of that mode, and a SETOF result.
/// </summary>
public sealed record CreateRoutine(
    QualifiedName Name, bool IsProcedure, bool OrReplace, IReadOnlyList<RoutineParameter> Parameters, TypeName? Returns,
    IReadOnlyList<Option> Options, IReadOnlyList<SetVariable> Settings) : Statement
{
    /// <summary>The statements of BEGIN ATOMIC, each with its text; <c>RETURN x</c> arrives as <c>SELECT x</c>.</summary>
    public IReadOnlyList<Statement>? Body { get; init; }
}

public sealed record AlterRoutine(ObjectKind Kind, ObjectName Target, IReadOnlyList<Option> Options, IReadOnlyList<SetVariable> Settings)
    : Statement;

/// <summary>A value that names a type or a function is its source text. The old form's <c>basetype</c> stays an option.</summary>
public sealed record CreateAggregate(
    QualifiedName Name, bool OrReplace, IReadOnlyList<RoutineParameter> Parameters, IReadOnlyList<Option> Options)
    : Statement;

public enum TriggerTiming { Before, After, InsteadOf }

[Flags]
public enum TriggerEvents { None = 0, Insert = 1, Delete = 2, Update = 4, Truncate = 8 }

public sealed record CreateTrigger(
    string Name, QualifiedName Table, bool OrReplace, TriggerTiming Timing, TriggerEvents Events, IReadOnlyList<string> Columns,
    bool ForEachRow, StoredExpression? When, QualifiedName Function, IReadOnlyList<string> Arguments) : Statement
{
    public string? OldTable { get; init; }

    public string? NewTable { get; init; }

    public bool IsConstraint { get; init; }

    public bool Deferrable { get; init; }

    public bool InitiallyDeferred { get; init; }
}

public sealed record DoBlock(string Body, string? Language) : Statement;

public sealed record CallProcedure(FunctionCall Call) : Statement;
