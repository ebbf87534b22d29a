namespace Granary.Sql.Syntax;

/// <summary>
/// The modes are options named as their settings: <c>transaction_isolation, transaction_read_only, transaction_deferrable</c>.
/// </summary>
public sealed record BeginTransaction(IReadOnlyList<Option> Modes, bool IsStart) : Statement;

public sealed record EndTransaction(bool Commit, bool Chain) : Statement;

public enum SavepointAction { Define, Release, RollbackTo }

public sealed record Savepoint(SavepointAction Action, string Name) : Statement;

/// <summary>SET TRANSACTION, or SET SESSION CHARACTERISTICS AS TRANSACTION.</summary>
public sealed record SetTransaction(IReadOnlyList<Option> Modes, bool ForSession) : Statement;

public sealed record SetTransactionSnapshot(string Snapshot) : Statement;

/// <summary>No names means ALL.</summary>
public sealed record SetConstraints(IReadOnlyList<QualifiedName> Names, bool Deferred) : Statement;

public enum SetKind { Value, Default, FromCurrent, Reset, ResetAll }

/// <summary>
/// SET and RESET. The special forms arrive as the settings <c>timezone, search_path, client_encoding, role, session_authorization</c>
/// and <c>xmloption</c>; a zone given as an interval has the value <c>INTERVAL '…'</c>.
/// </summary>
public sealed record SetVariable(SetKind Kind, string Name, IReadOnlyList<string> Values, bool Local = false) : Statement;

/// <summary>SHOW ALL has the name "all".</summary>
public sealed record ShowVariable(string Name) : Statement;

public sealed record ShowCreateTable(QualifiedName Table) : Statement;

public sealed record AlterSystem(SetVariable Setting) : Statement;

public enum DiscardTarget { All, Plans, Sequences, Temporary }

public sealed record Discard(DiscardTarget Target) : Statement;

public sealed record Prepare(string Name, IReadOnlyList<TypeName> Types, Statement Body) : Statement;

public sealed record Execute(string Name, IReadOnlyList<Expression> Arguments) : Statement;

/// <summary>No name means ALL.</summary>
public sealed record Deallocate(string? Name) : Statement;

public sealed record DeclareCursor(string Name, bool Binary, bool? Scroll, bool Hold, Query Query) : Statement;

public enum FetchDirection { Forward, Backward, Absolute, Relative }

/// <summary>FETCH or MOVE. ALL is <see cref="long.MaxValue"/>; FIRST and LAST are absolute 1 and -1.</summary>
public sealed record Fetch(string Cursor, FetchDirection Direction, long Count, bool IsMove) : Statement;

/// <summary>No name means ALL.</summary>
public sealed record CloseCursor(string? Name) : Statement;

public sealed record Listen(string Channel) : Statement;

/// <summary>No channel means all.</summary>
public sealed record Unlisten(string? Channel) : Statement;

public sealed record Notify(string Channel, string? Payload) : Statement;
