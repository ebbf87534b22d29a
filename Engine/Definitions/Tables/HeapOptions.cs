namespace Granary.Engine.Definitions;

/// <summary>PostgreSQL's options for its pages and its vacuum. They change no result, so they are checked, kept and shown.</summary>
internal static class HeapOptions
{
    public static OptionRules AddTo(OptionRules rules)
    {
        void Add(OptionRule rule, params string[] names) => Array.ForEach(names, name => rules[name] = rules[$"toast.{name}"] = rule);
        rules["fillfactor"] = OptionRules.Whole(10, 100);
        rules["toast_tuple_target"] = OptionRules.Whole(128, 8160);
        rules["parallel_workers"] = OptionRules.Whole(0, 1024);
        rules["user_catalog_table"] = OptionRules.Switch;
        Add(OptionRules.Switch, "autovacuum_enabled", "vacuum_truncate");
        Add(OptionRules.OneOf("auto", "on", "off", "true", "false"), "vacuum_index_cleanup");
        Add(OptionRules.Whole(-1, int.MaxValue), "log_autovacuum_min_duration", "autovacuum_vacuum_insert_threshold");
        Add(OptionRules.Whole(0, int.MaxValue), "autovacuum_vacuum_threshold", "autovacuum_analyze_threshold",
            "autovacuum_vacuum_cost_limit");
        Add(
            OptionRules.Fraction(0, 100),
            "autovacuum_vacuum_scale_factor", "autovacuum_vacuum_insert_scale_factor", "autovacuum_analyze_scale_factor",
            "autovacuum_vacuum_cost_delay");
        foreach (var age in (string[])["min_age", "max_age", "table_age"])
        {
            Add(OptionRules.Whole(0, 2_000_000_000), $"autovacuum_freeze_{age}", $"autovacuum_multixact_freeze_{age}");
        }

        return rules;
    }
}
