using Granary.Engine.Execution.Evaluation;
using Granary.Engine.Execution.Hashing;
using Granary.Engine.Execution.Profiling;
using Granary.Engine.Execution.Sorting;
using Granary.Engine.Execution.Spilling;
using Granary.Engine.Expressions;
using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

internal sealed class JoinOperator : Operator
{
    /// <summary>Beyond this many keys, testing them twice costs more than a join filter saves.</summary>
    private const int MostFilterKeys = 200_000;

    /// <summary>The same for integers, which are tested in a set of bits.</summary>
    private const int MostIntegerKeys = 2_000_000;
    /// <summary>More integers than this are handed on with their repeats, which cost less to keep than to find.</summary>
    private const int FewKeys = 1024;

    private readonly Join _join;
    private readonly Operator _left;
    private readonly Operator _right;
    private readonly Comparison[] _keys;
    private readonly SqlType[] _keyTypes;
    private readonly Evaluator[] _leftKeys;
    private readonly Evaluator[] _rightKeys;
    private readonly Evaluator[] _filterKeys;
    private readonly Evaluator? _residual;

    public JoinOperator(Join join, Operator left, Operator right)
        : base(join)
    {
        (_join, _left, _right) = (join, left, right);
        (_keys, var residual) = join.SplitCondition();
        _keyTypes = Array.ConvertAll(_keys, key => key.Left.Type);
        _leftKeys = Evaluator.CompileAll(_keys.Select(key => key.Left), left.Layout);
        _rightKeys = Evaluator.CompileAll(_keys.Select(key => key.Right), right.Layout);
        _filterKeys = Evaluator.CompileAll(join.KeyFilters.Select(filter => filter.Value), right.Layout);
        _residual = Evaluator.CompileOptional(residual, [.. left.Layout, .. right.Layout]);
    }

    private bool GivesPairs => _join.Kind is JoinKind.Inner or JoinKind.Left or JoinKind.Right or JoinKind.Full;

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        StackGuard.Check();
        await foreach (var (lefts, right) in _join.Method == JoinMethod.Merge ? Windows(context) : Whole(context))
        {
            await foreach (var batch in JoinAsync(lefts, right, context))
            {
                yield return batch;
            }
        }
    }

    private async IAsyncEnumerable<(IAsyncEnumerable<Batch> Lefts, Batch Right)> Whole(RunContext pipeline)
    {
        var context = pipeline.With(null);
        KeyedInput Keyed(Operator side, Evaluator[] keys) =>
            new(() => side.Run(context), rows => Evaluator.EvaluateAllAsync(keys, new Frame(rows), context));
        await foreach (var (lefts, rights) in PartitionedPair.Of(Keyed(_left, _leftKeys), Keyed(_right, _rightKeys), _keyTypes, context))
        {
            var right = rights.Count == 0 ? _right.Nulls(0) : Batch.Concat(rights);
            rights.Clear();
            if (right.Count > 0 || _join.KeepsLeft)
            {
                yield return (lefts ?? _left.Run((await BindKeyFiltersAsync(right, context)).With(pipeline.Scratch)), right);
            }
        }
    }

    private IAsyncEnumerable<(IAsyncEnumerable<Batch> Lefts, Batch Right)> Windows(RunContext context) => KeyWindows
        .Of(_left.Run(context), _right.Run(context), async (isLeft, rows) =>
            SortedJoinTable.KeysOf(_keys, await Evaluator.EvaluateAllAsync(isLeft ? _leftKeys : _rightKeys, rows, context), rows.Count))
        .Select(window => (window.Lefts.ToAsyncEnumerable(), window.Rights.Count == 0 ? _right.Nulls(0) : Batch.Concat(window.Rights)));

    private async IAsyncEnumerable<Batch> JoinAsync(IAsyncEnumerable<Batch> leftBatches, Batch right, RunContext context)
    {
        var rightKeys = right.Count == 0 ? [] : await Evaluator.EvaluateAllAsync(_rightKeys, new Frame(right), context.With(null));
        JoinTable table = _join.Method == JoinMethod.Merge
            ? new SortedJoinTable(_keys, rightKeys, right.Count)
            : new HashJoinTable(_keys, rightKeys, right.Count);
        if (_join.Probe != 0 && table is HashJoinTable hashed)
        {
            Profile.Add(context, _join, Measure.Batches, 1);
            Profile.Add(context, _join, Measure.Buckets, hashed.KeyCount);
            Profile.Add(context, _join, Measure.MemoryBytes, right.EstimateSize());
        }

        var rightMatched = _join.KeepsRight || _join.Kind == JoinKind.RightSemi ? new bool[right.Count] : null;
        await foreach (var left in leftBatches)
        {
            var leftMatched = _join.KeepsLeft || _join.Kind == JoinKind.Semi ? new bool[left.Count] : null;
            var keys = right.Count == 0 ? [] : await Evaluator.EvaluateAllAsync(_leftKeys, new Frame(left), context);
            var firstOnly = _residual is null && _join.Kind is JoinKind.Semi or JoinKind.Anti;
            foreach (var pairs in table.Match(keys, left.Count, firstOnly))
            {
                context.Cancellation.ThrowIfCancellationRequested();
                var (lefts, rights) = pairs;
                if (_residual is not null)
                {
                    var passed = await _residual.SelectAsync(
                        Frame.Beside(new Frame(left).Take(lefts), new Frame(right).Take(rights)), context);
                    (lefts, rights) = (Selections.Pick(lefts, passed), Selections.Pick(rights, passed));
                }

                Mark(leftMatched, lefts);
                Mark(rightMatched, rights);
                if (GivesPairs && lefts.Length > 0)
                {
                    yield return Pair(left, table.IsUnique && lefts.Length == left.Count ? null : lefts, right, rights, context);
                }
            }

            if (leftMatched is not null && RowFlags.Where(leftMatched, _join.Kind == JoinKind.Semi) is { Length: > 0 } rows)
            {
                yield return GivesPairs
                    ? new Batch([.. left.Take(rows).Columns, .. _right.Nulls(rows.Length).Columns], rows.Length)
                    : left.Take(rows);
            }
        }

        foreach (var rest in InBatches(right, rightMatched is null ? [] : RowFlags.Where(rightMatched, _join.Kind == JoinKind.RightSemi)))
        {
            yield return GivesPairs ? new Batch([.. _left.Nulls(rest.Count).Columns, .. rest.Columns], rest.Count) : rest;
        }
    }

    private static void Mark(bool[]? matched, int[] rows)
    {
        for (var i = 0; matched is not null && i < rows.Length; i++)
        {
            matched[rows[i]] = true;
        }
    }

    /// <summary>Without a list of left rows, all are taken.</summary>
    private static Batch Pair(Batch left, int[]? lefts, Batch right, int[] rights, RunContext context)
    {
        using var loan = Scratch.Lend(context.Scratch);
        var columns = new Column[left.Columns.Length + right.Columns.Length];
        (lefts is null ? left : left.Take(lefts)).Columns.CopyTo(columns, 0);
        for (var i = 0; i < right.Columns.Length; i++)
        {
            // Text from a small table stays coded, so that later steps work once for each of its rows.
            columns[left.Columns.Length + i] = right.Columns[i] is Column<Bytes> text && right.Count <= 8 * rights.Length
                ? new DictionaryColumn(rights, text, rights.Length)
                : right.Columns[i].Take(rights);
        }

        return new Batch(columns, rights.Length);
    }

    private async ValueTask<RunContext> BindKeyFiltersAsync(Batch right, RunContext context)
    {
        for (var i = 0; i < _filterKeys.Length && (_join.IsLookup || right.Count <= MostIntegerKeys); i++)
        {
            var keys = await _filterKeys[i].EvaluateAsync(new Frame(right), context);
            if (!_join.IsLookup && right.Count > MostFilterKeys && IntegerSet.BitsFor(keys) / right.Count > IntegerSet.BitsPerValue)
            {
                continue;
            }

            if (_join.IsLookup || keys.MayHaveNulls || keys.Physical is not (Physical.Int32 or Physical.Int64) || right.Count <= FewKeys)
            {
                var distinct = new KeyTable([_join.KeyFilters[i].Value.Type]).InsertNew([keys], right.Count);
                keys = keys.Take(Array.FindAll(distinct, row => !keys.IsNull(row)));
            }

            context = context.Bind(_join.KeyFilters[i].Column.Id, keys.Flatten());
        }

        return context;
    }
}

/// <summary>Runs the right input once for each left row, with that row's values as variables.</summary>
internal sealed class LateralJoinOperator(Join join, Operator left, Operator right) : Operator(join)
{
    private readonly int[] _positions =
        [.. join.Right.FreeVariables().Select(id => Array.IndexOf(left.Layout, id)).Where(position => position >= 0)];
    private readonly Evaluator? _condition = Evaluator.CompileOptional(join.Condition, [.. left.Layout, .. right.Layout]);

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        await foreach (var batch in left.Run(context))
        {
            for (var row = 0; row < batch.Count; row++)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                var matched = false;
                var inner = _positions.Aggregate(context, (bound, position) =>
                    bound.Bind(left.Layout[position], batch.Columns[position].GetValue(row)));
                await foreach (var found in right.Run(inner))
                {
                    var pairs = Frame.Beside(new Frame(batch).Take(Selections.Repeat(row, found.Count)), new Frame(found));
                    pairs = _condition is null ? pairs : await _condition.FilterAsync(pairs, context);
                    if (pairs.Count > 0)
                    {
                        matched = true;
                        yield return pairs.ToBatch();
                    }
                }

                if (!matched && join.KeepsLeft)
                {
                    yield return new Batch([.. batch.Take([row]).Columns, .. right.Nulls(1).Columns], 1);
                }
            }
        }
    }
}
