using Granary.Engine.Expressions;

namespace Granary.Engine.Plans;

/// <summary>Gives a statement's columns their ids, and remembers their names for showing plans.</summary>
public sealed class ColumnIds
{
    private readonly List<string> _names = [];

    public ColumnRef New(string name, SqlType type, int modifier = SqlType.NoModifier)
    {
        _names.Add(name);
        return new ColumnRef(_names.Count - 1, type) { Modifier = modifier };
    }

    public string NameOf(ColumnRef column) => _names[column.Id];
}
