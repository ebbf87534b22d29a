namespace Granary.Engine.Expressions;

/// <summary>A bound, typed expression. It is plain data, so that it can be stored in the catalog and sent to shards.</summary>
public abstract record Expr(SqlType Type)
{
    public int Modifier { get; init; } = SqlType.NoModifier;
}

/// <summary>A column of the input. Ids are unique within a statement; in the catalog's expressions they are ordinals.</summary>
public sealed record ColumnRef(int Id, SqlType Type) : Expr(Type);
