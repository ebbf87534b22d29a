using Granary.Engine.Catalogs;
using Granary.Engine.Definitions;
using Granary.Engine.Expressions;
using Granary.Engine.Sessions;

namespace Granary.Engine.TimeSeries;

/// <summary>A partition policy is kept as options of its table, so that dumps and SHOW CREATE TABLE have it.</summary>
internal static class PolicyOptions
{
    public const string Policy = "partition_policy";
    public const string Kind = "auto_partitioning";
    public const string Creation = "auto_create";
    public const string Retention = "retention";

    /// <summary>The arguments of each action. The option for one is the action's name, an underscore, and its own.</summary>
    public static readonly Dictionary<string, string[]> Actions = new() { [Creation] = ["before", "period"], [Retention] = ["after"] };

    public static readonly string[] Names =
        [Policy, .. Actions.Keys, .. Actions.SelectMany(action => action.Value.Select(argument => $"{action.Key}_{argument}"))];

    public static OptionRules AddTo(OptionRules rules)
    {
        foreach (var name in Names)
        {
            rules[name] = name == Policy ? OptionRules.OneOf(Kind) : Actions.ContainsKey(name) ? OptionRules.Switch : OptionRules.AnyText;
        }

        return rules;
    }

    public static PartitionPolicy? PolicyOf(ISession session, TableDef table)
    {
        if (!Array.Exists(table.Options, option => Names.Contains(option.Name)))
        {
            return null;
        }

        if (table.Options.ValueOf(Policy) is null)
        {
            throw new SqlException(SqlState.ObjectNotInPrerequisiteState, $"table \"{table.Name}\" has no policy")
            {
                Hint = $"Call set_policy(table, '{Kind}') first.",
            };
        }

        if (table.IsTemporary || table.Partitioning is not { Strategy: PartitionStrategy.Range, Keys: [ColumnRef key] }
            || !TieringOptions.IsTime(key.Type))
        {
            throw new SqlException(
                SqlState.InvalidTableDefinition,
                $"\"{table.Name}\" is not a permanent table partitioned by range of one date or timestamp column");
        }

        var (before, period, after) = (Span(Creation, "before"), Span(Creation, "period"), Span(Retention, "after"));
        if (period is { } step && (step.Span <= 0 || (step.Months != 0 && (step.Days, step.Microseconds) != (0, 0))
            || (key.Type == BuiltinTypes.Date && step.Span % Moments.Day != 0)))
        {
            throw OptionRules.Invalid(
                $"{Creation}_period", table.Options.ValueOf($"{Creation}_period")!,
                $"whole months, or positive intervals {(key.Type == BuiltinTypes.Date ? "of whole days" : "without months")}");
        }

        return new PartitionPolicy(
            table.Options.IsOn(Creation) ? (before!.Value, period!.Value) : null, table.Options.IsOn(Retention) ? after : null);

        Interval? Span(string action, string argument) => table.Options.ValueOf($"{action}_{argument}") is not { } text
            ? table.Options.IsOn(action) ? throw new SqlException(SqlState.InvalidParameterValue, $"{action} needs \"{argument}\"") : null
            : (Interval)BuiltinTypes.Interval.ParseValue(text, session.Format)! is { } span && span.Span >= 0 ? span
            : throw OptionRules.Invalid($"{action}_{argument}", text, "intervals that are not negative");
    }
}
