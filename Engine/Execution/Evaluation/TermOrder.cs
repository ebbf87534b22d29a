using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

/// <summary>
/// The order in which one execution tries the terms of an AND. Those that cannot fail come first, by how many rows they have dropped.
/// The others keep their order, so that no row meets an error that the written order spares it.
/// </summary>
internal sealed class TermOrder
{
    /// <summary>A term overtakes another only if it passes clearly fewer rows, or the two would keep changing places.</summary>
    private const double Lead = 0.8;

    private (int Term, double Seen, double Passed)[] _terms = [];
    private int _movable;

    public static bool CannotFail(Expr term)
    {
        StackGuard.Check();
        var plain = term.WithoutWidening();
        return plain is ColumnRef or Constant or Parameter or Comparison or Junction or Not or IsNull or InArray or InKeys or Relabel
            && Array.TrueForAll(plain.Operands(), CannotFail);
    }

    public int this[int turn] => _terms[turn].Term;

    /// <summary>Readies it for the next batch.</summary>
    public void Arrange(Expr[] terms)
    {
        if (_terms.Length == 0)
        {
            var ranked = terms.Index().OrderBy(term => !CannotFail(term.Item) ? 2 : term.Item is InKeys ? 0 : 1);
            _terms = [.. ranked.Select(term => (term.Index, 1.0, 1.0))];
            _movable = terms.Count(CannotFail);
        }

        for (var turn = _movable - 1; turn > 0; turn--)
        {
            var (earlier, later) = (_terms[turn - 1], _terms[turn]);
            if (later.Passed * earlier.Seen < Lead * earlier.Passed * later.Seen)
            {
                (_terms[turn - 1], _terms[turn]) = (later, earlier);
            }
        }
    }

    public void Count(int turn, int seen, int passed) =>
        _terms[turn] = (this[turn], _terms[turn].Seen + seen, _terms[turn].Passed + passed);
}
