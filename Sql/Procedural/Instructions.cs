using Granary.Sql.Syntax;

namespace Granary.Sql.Procedural;

/// <summary>A statement of PL/pgSQL. Each expression in one is a query, which is the expression after SELECT.</summary>
public abstract record Instruction
{
    public int Position { get; init; }
}

public abstract record LabeledInstruction : Instruction
{
    public string? Label { get; init; }
}

/// <summary>A routine's text. The conflict is the word after <c>#variable_conflict</c>.</summary>
public sealed record ProceduralBody(Block Block, string? Conflict);

public sealed record Block(Declaration[] Declarations, Instruction[] Body, Handler[] Handlers) : LabeledInstruction;

/// <summary>An error's name or, with <paramref name="IsCode"/>, its SQLSTATE.</summary>
public sealed record ErrorCondition(string Text, bool IsCode);

public sealed record Handler(ErrorCondition[] Conditions, Instruction[] Body);

public abstract record Declaration(string Name);

/// <summary>With <paramref name="IsRowType"/>, the name is a relation's.</summary>
public sealed record DeclaredType(TypeName Type, bool IsRowType);

public sealed record VariableDeclaration(string Name, bool IsConstant, DeclaredType Type, bool NotNull, Query? Value) : Declaration(Name);

public sealed record AliasDeclaration(string Name, string[] Target) : Declaration(Name);

public sealed record CursorDeclaration(string Name, bool? Scroll, VariableDeclaration[] Parameters, Statement Query) : Declaration(Name);

/// <summary>A variable or a part of one. The names may start with a label and end with fields; <c>$1</c> is a name.</summary>
public sealed record Destination(IReadOnlyList<string> Names, IReadOnlyList<Accessor> Path);

public sealed record IntoTargets(Destination[] Targets, bool IsStrict);

public abstract record RowSupply;

public sealed record FixedStatement(Statement Statement) : RowSupply;

public sealed record DynamicStatement(Query Text, Query[] Arguments) : RowSupply;

public sealed record CursorArgument(string? Name, Query Value);

public sealed record AssignInstruction(Destination Target, Query Value) : Instruction;

/// <summary>An SQL statement, or EXECUTE.</summary>
public sealed record SqlInstruction(RowSupply Source, IntoTargets? Into) : Instruction;

public sealed record PerformInstruction(Query Query) : Instruction;

public sealed record CallInstruction(CallProcedure Call) : Instruction;

public sealed record Alternative(Query Condition, Instruction[] Body);

public sealed record IfInstruction(Alternative[] Alternatives, Instruction[] Else) : Instruction;

/// <summary>With a subject, the conditions compare the variable <see cref="SubjectName"/>.</summary>
public sealed record CaseInstruction(Query? Subject, Alternative[] Alternatives, Instruction[]? Else) : Instruction
{
    public const string SubjectName = "case subject";
}

public sealed record LoopInstruction(LoopHead Head, Instruction[] Body) : LabeledInstruction;

public abstract record LoopHead;

public sealed record WhileHead(Query? Condition) : LoopHead;

public sealed record RangeHead(string Name, bool IsReverse, Query From, Query To, Query? Step) : LoopHead;

public sealed record RowsHead(Destination[] Targets, RowSupply Source) : LoopHead;

public sealed record CursorHead(string Name, Destination Cursor, CursorArgument[] Arguments) : LoopHead;

public sealed record ArrayHead(Destination[] Targets, int Slice, Query Array) : LoopHead;

/// <summary>EXIT or CONTINUE.</summary>
public sealed record ExitInstruction(bool Continues, string? Label, Query? Condition) : Instruction;

public sealed record ReturnInstruction(Query? Value, bool IsNext) : Instruction;

public sealed record ReturnQueryInstruction(RowSupply Source) : Instruction;

public sealed record RaiseOption(string Name, Query Value);

public sealed record RaiseInstruction(string? Level, ErrorCondition? Condition, string? Format, Query[] Arguments, RaiseOption[] Options)
    : Instruction;

public sealed record AssertInstruction(Query Condition, Query? Message) : Instruction;

public sealed record DiagnosticsItem(Destination Target, string Name);

public sealed record DiagnosticsInstruction(bool IsStacked, DiagnosticsItem[] Items) : Instruction;

/// <summary>A cursor that was declared with its query has no source.</summary>
public sealed record OpenInstruction(Destination Cursor, bool? Scroll, RowSupply? Source, CursorArgument[] Arguments) : Instruction;

/// <summary>The count is computed by <paramref name="Expression"/>, if there is one.</summary>
public sealed record CursorMotion(FetchDirection Direction, long Count, Query? Expression = null)
{
    public bool MayGiveSeveral => Direction is FetchDirection.Forward or FetchDirection.Backward && (Expression is not null || Count != 1);
}

/// <summary>With no targets it is MOVE.</summary>
public sealed record FetchInstruction(Destination Cursor, CursorMotion Motion, Destination[] Targets) : Instruction;

public sealed record CloseInstruction(Destination Cursor) : Instruction;

public sealed record EndTransactionInstruction(bool Commit, bool Chain) : Instruction;

public sealed record NullInstruction : Instruction;
