using System.Runtime.CompilerServices;
using Granary.Engine.Catalogs;
using Granary.Engine.Execution.Evaluation;

namespace Granary.Engine.Execution;

/// <summary>The keys of some rows in one index.</summary>
/// <param name="Keys">NULL for a row that a partial index leaves out.</param>
/// <param name="Exempt">True for a key with a NULL part, which equals no other; null if there is none.</param>
public sealed record IndexKeys(Column<Bytes> Keys, bool[]? Exempt)
{
    private static readonly ConditionalWeakTable<IndexDef, Compiled> Known = [];

    /// <summary>Computes the keys of rows that have one column for each of the table's.</summary>
    public static IndexKeys Compute(IndexDef index, Batch rows)
    {
        var compiled = Known.GetValue(index, static index => new Compiled(index));
        var context = RunContext.Detached(FormatSettings.Default);
        var frame = new Frame(new Batch(rows.Columns[..compiled.Width], rows.Count));
        var members = compiled.Predicate is null || rows.Count == 0 ? null : Evaluator.Now(compiled.Predicate.SelectAsync(frame, context));
        frame = members is null ? frame : frame.Subset(members);
        var parts = frame.Count == 0 ? [] : Evaluator.Now(Evaluator.EvaluateAllAsync(compiled.Parts, frame, context));
        for (var i = 0; i < parts.Length && !index.IsInverted; i++)
        {
            parts[i] = index.Parts[i].Expression.Type.ToComparable(parts[i]);
        }

        var encoded = index.IsInverted
            ? InvertedKeys.OfRows(Array.ConvertAll(index.Parts, part => part.Expression.Type), parts, frame.Count)
            : KeyEncoder.Encode(parts, compiled.Orders, frame.Count);
        var keys = new IndexKeys(encoded, index.NullsNotDistinct ? null : Selections.AnyNull(parts, frame.Count));
        return frame.Count == rows.Count ? keys : keys.SpreadOver(members!, rows.Count);
    }

    /// <summary>Whether a row's key can clash with another's.</summary>
    public bool Counts(int row) => !Keys.IsNull(row) && Exempt?[row] != true;

    private IndexKeys SpreadOver(int[] members, int count)
    {
        var (keys, absent, exempt) = (new Bytes[count], new bool[count], new bool[count]);
        absent.AsSpan().Fill(true);
        for (var i = 0; i < members.Length; i++)
        {
            (keys[members[i]], absent[members[i]], exempt[members[i]]) = (Keys.Values[i], false, Exempt?[i] ?? false);
        }

        return new IndexKeys(new Column<Bytes>(keys, absent, count), exempt);
    }

    private sealed class Compiled
    {
        public Compiled(IndexDef index)
        {
            var read = index.Parts.Select(part => part.Expression).Append(index.Predicate)
                .SelectMany(expr => expr is null ? [] : Expressions.ExprWalk.ColumnIds(expr));
            var layout = Selections.Range(0, read.DefaultIfEmpty(-1).Max() + 1);
            Width = layout.Length;
            Parts = Evaluator.CompileAll(index.Parts.Select(part => part.Expression), layout);
            Predicate = Evaluator.CompileOptional(index.Predicate, layout);
            Orders = Array.ConvertAll(index.Parts, part => part.Order);
        }

        public int Width { get; }

        public Evaluator[] Parts { get; }

        public Evaluator? Predicate { get; }

        public SortOrder[] Orders { get; }
    }
}
