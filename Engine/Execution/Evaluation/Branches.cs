using Granary.Engine.Expressions;

namespace Granary.Engine.Execution.Evaluation;

internal sealed class JunctionEvaluator(Junction junction, int[] layout) : Evaluator
{
    private readonly Evaluator[] _terms = CompileAll(junction.Terms, layout);
    private readonly bool _cannotFail = TermOrder.CannotFail(junction);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();

        // A row is open until a term gives the deciding value: false for AND, true for OR.
        var deciding = !junction.IsAnd;
        var results = new bool[rows.Count];
        results.AsSpan().Fill(!deciding);
        bool[]? nulls = null;
        var open = Selections.Range(0, rows.Count);
        foreach (var term in _terms)
        {
            var values = (await term.EvaluateAsync(rows.Subset(open), context)).As<bool>();
            var stillOpen = new int[open.Length];
            var count = 0;
            for (var i = 0; i < open.Length; i++)
            {
                var isNull = values.IsNull(i);
                var decided = !isNull & (values.Values[i] == deciding);
                results[open[i]] = decided == deciding;
                stillOpen[count] = open[i];
                count += decided ? 0 : 1;
                if (isNull || (decided && nulls is not null))
                {
                    (nulls ??= new bool[rows.Count])[open[i]] = isNull;
                }
            }

            if (count == 0)
            {
                break;
            }

            open = stillOpen[..count];
        }

        return new Column<bool>(results, nulls, rows.Count);
    }

    public override async ValueTask<Frame> FilterAsync(Frame rows, RunContext context)
    {
        if (!junction.IsAnd)
        {
            return await base.FilterAsync(rows, context);
        }

        var order = context.Scratch is null ? null : context.StateOf<TermOrder>(this);
        order?.Arrange(junction.Terms);
        for (var turn = 0; turn < _terms.Length && rows.Count > 0; turn++)
        {
            var seen = rows.Count;
            rows = await _terms[order?[turn] ?? turn].FilterAsync(rows, context);
            order?.Count(turn, seen, rows.Count);
        }

        return rows;
    }

    public override async ValueTask<int[]> SelectAsync(Frame rows, RunContext context) =>
        _cannotFail ? RowFlags.Where(await FlagsAsync(rows, context), wanted: true) : await base.SelectAsync(rows, context);

    /// <summary>Tests every term on every row, which is quicker than sorting out the rows that are still open.</summary>
    private async ValueTask<bool[]> FlagsAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();
        bool[]? flags = null;
        foreach (var term in _terms)
        {
            var own = term is JunctionEvaluator inner
                ? await inner.FlagsAsync(rows, context)
                : Selections.Flags((await term.EvaluateAsync(rows, context)).As<bool>());
            RowFlags.Combine(own, flags, junction.IsAnd ? FlagRule.Both : FlagRule.Either);
            flags = own;
        }

        return flags!;
    }
}

internal sealed class CaseEvaluator(Case choice, int[] layout) : Evaluator
{
    private readonly Evaluator[] _parts = CompileAll(choice.Parts, layout);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();
        var results = new Patchwork(choice.Type.Physical, rows.Count);
        var open = Selections.Range(0, rows.Count);
        for (var part = 0; part + 1 < _parts.Length && open.Length > 0; part += 2)
        {
            var remaining = rows.Subset(open);
            var chosen = await _parts[part].SelectAsync(remaining, context);
            if (chosen.Length == rows.Count)
            {
                return await _parts[part + 1].EvaluateAsync(rows, context);
            }

            if (chosen.Length > 0)
            {
                results.Put(Selections.Pick(open, chosen), await _parts[part + 1].EvaluateAsync(remaining.Subset(chosen), context));
                open = Selections.Pick(open, Selections.Complement(chosen, open.Length));
            }
        }

        if (open.Length > 0)
        {
            results.Put(open, await _parts[^1].EvaluateAsync(rows.Subset(open), context));
        }

        return results.Build();
    }
}

internal sealed class CoalesceEvaluator(Coalesce choice, int[] layout) : Evaluator
{
    private readonly Evaluator[] _choices = CompileAll(choice.Choices, layout);

    public override async ValueTask<Column> EvaluateAsync(Frame rows, RunContext context)
    {
        StackGuard.Check();
        var values = await _choices[0].EvaluateAsync(rows, context);
        if (!values.MayHaveNulls)
        {
            return values;
        }

        var results = new Patchwork(choice.Type.Physical, rows.Count);
        var open = Selections.Range(0, rows.Count);
        results.Put(open, values);
        for (var next = 1; next < _choices.Length && Selections.AnyNull([values], open.Length) is { } nulls; next++)
        {
            open = Selections.Pick(open, RowFlags.Where(nulls, wanted: true));
            if (open.Length == 0)
            {
                break;
            }

            results.Put(open, values = await _choices[next].EvaluateAsync(rows.Subset(open), context));
        }

        return results.Build();
    }
}

/// <summary>Makes a column from pieces that each give some of its rows. A later piece wins.</summary>
internal sealed class Patchwork(Physical physical, int count)
{
    private readonly ColumnBuilder _pieces = ColumnBuilder.For(physical);
    private readonly int[] _sources = new int[count];

    public void Put(int[] rows, Column values)
    {
        var (first, step) = (_pieces.Count, values is ConstantColumn ? 0 : 1);
        _pieces.AppendAll(values is ConstantColumn constant ? constant.One.Slice(0, 1) : values);
        for (var i = 0; i < rows.Length; i++)
        {
            _sources[rows[i]] = first + (i * step);
        }
    }

    public Column Build() => _pieces.Build().Take(_sources);
}
