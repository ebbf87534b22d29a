using Granary.Engine.Plans;

namespace Granary.Engine.Execution.Operators;

/// <summary>
/// A pipeline is a scan or a motion, and the steps above it that are done with each batch before they ask for the next. They make their
/// columns in one <see cref="Scratch"/>, which the source resets for each block. This copies out the rows that reach the end.
/// </summary>
internal sealed class PipelineOperator(Operator last) : Operator(last.Step)
{
    /// <summary>Lookups read too few rows to gain. Pipelines run only on shards, where no expression has a plan or waits.</summary>
    public static bool EndsAt(PlanNode node)
    {
        StackGuard.Check();
        return node switch
        {
            TableScan scan => Array.Exists(scan.Leaves, leaf => leaf.Access is null),
            Motion => true,
            Filter or Project => EndsAt(((UnaryNode)node).Input),
            Join { IsLateral: false, Method: not JoinMethod.Merge } join => EndsAt(join.Left),
            _ => false,
        };
    }

    public override async IAsyncEnumerable<Batch> Run(RunContext context)
    {
        // What filters and joins leave of several blocks goes on together, but never more than has gone, so that a LIMIT is cheap.
        var (scratch, held, heldRows, sent) = (new Scratch(), new List<Batch>(), 0, 0L);
        await foreach (var batch in last.Run(context.With(scratch)))
        {
            held.Add(scratch.Keep(batch));
            if ((heldRows += batch.Count) >= Math.Min(sent / 2, Batch.PreferredRows))
            {
                yield return Batch.Concat(held);
                (held, heldRows, sent) = ([], 0, sent + heldRows);
            }
        }

        if (held.Count > 0)
        {
            yield return Batch.Concat(held);
        }
    }
}
