using Granary.Engine.Commands;

namespace Granary.Engine.Sessions;

/// <summary>A statement with its parameters, whose rows are taken a few at a time: a cursor, or a portal of the wire.</summary>
public sealed class Portal(PreparedStatement statement, ParameterValues parameters)
{
    public PreparedStatement Statement => statement;

    public ParameterValues Parameters => parameters;

    /// <summary>Which columns go out in binary: no entry for none, one for all, or one for each.</summary>
    public bool[] BinaryColumns { get; init; } = [];

    /// <summary>Whether it outlives its transaction's commit.</summary>
    public bool IsHeld { get; init; }

    /// <summary>Null until it has started.</summary>
    public StatementResult? Result { get; set; }

    /// <summary>Null until it has started, and if all its rows were taken at once.</summary>
    public Cursor? Cursor { get; set; }

    public long OpenedAt { get; internal set; }

    /// <summary>The savepoint depth whose rollback closes it; -1 once its transaction has committed.</summary>
    internal int Depth { get; set; }
}
