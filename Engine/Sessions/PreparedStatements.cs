using Granary.Sql.Syntax;

namespace Granary.Engine.Sessions;

/// <summary>A session's named statements, whether from PREPARE or from the wire. They outlive transactions.</summary>
public sealed class PreparedStatements : SessionState
{
    private readonly Dictionary<string, PreparedStatement> _byName = [];

    public IReadOnlyDictionary<string, PreparedStatement> All => _byName;

    public PreparedStatement Get(string name) => _byName.GetValueOrDefault(name) ?? throw new SqlException(
        SqlState.InvalidSqlStatementName,
        name.Length == 0 ? "unnamed prepared statement does not exist" : $"prepared statement \"{name}\" does not exist");

    public void Add(string name, PreparedStatement statement)
    {
        if (!_byName.TryAdd(name, statement))
        {
            throw new SqlException(SqlState.DuplicatePreparedStatement, $"prepared statement \"{name}\" already exists");
        }
    }

    public void Remove(string name) => _byName.Remove(name);

    /// <summary>Drops all but the unnamed statement, which is the wire's own.</summary>
    public void Clear()
    {
        foreach (var name in _byName.Keys.Where(name => name.Length > 0))
        {
            _byName.Remove(name);
        }
    }

    public override ValueTask DiscardAsync(ISession session, DiscardTarget target)
    {
        if (target == DiscardTarget.All)
        {
            Clear();
        }

        return default;
    }
}
