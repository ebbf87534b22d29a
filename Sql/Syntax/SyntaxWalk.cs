using System.Collections;

namespace Granary.Sql.Syntax;

/// <summary>Visits a syntax tree by reflection, for work that is too rare to earn a case for each kind of node.</summary>
public static class SyntaxWalk
{
    public static IEnumerable<object> NodesOf(object root)
    {
        var pending = new Stack<object?>([root]);
        while (pending.TryPop(out var node))
        {
            IEnumerable<object?> parts = [];
            if (node is IEnumerable list and not string)
            {
                parts = list.Cast<object?>();
            }
            else if (node?.GetType() is { IsClass: true } type && type.Namespace == typeof(SyntaxWalk).Namespace)
            {
                yield return node;
                parts = type.GetProperties().Select(property => property.GetValue(node));
            }

            foreach (var part in parts)
            {
                pending.Push(part);
            }
        }
    }
}
