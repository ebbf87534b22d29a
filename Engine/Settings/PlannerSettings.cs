namespace Granary.Engine.Settings;

/// <summary>Settings that change only how fast an answer comes.</summary>
[SettingGroup]
public static class PlannerSettings
{
    private const string Hint = "A hint to PostgreSQL's planner, of which Granary has no need.";

    public static BooleanSetting EnableNestedLoop { get; } = new("enable_nestloop", true, "Lets the planner choose nested loops.");

    public static BooleanSetting EnableHashJoin { get; } = new("enable_hashjoin", true, "Lets the planner choose hash joins.");

    public static BooleanSetting EnableMergeJoin { get; } = new("enable_mergejoin", true, "Lets the planner choose merge joins.");

    public static BooleanSetting SynchronizeSeqScans { get; } =
        new("synchronize_seqscans", true, "When off, as in pg_dump, shards are read in turn, so that rows come in a repeatable order.");

    public static BooleanSetting EnableSeqScan { get; } =
        new("enable_seqscan", true, "Lets the planner scan a table where an index would do.");

    public static BooleanSetting EnableIndexScan { get; } = new("enable_indexscan", true, "Lets the planner use indexes.");

    public static BooleanSetting EnableParallelRemoteScan { get; } =
        new("enable_parallel_remotescan", true, "Lets several workers scan one shard.");

    public static BooleanSetting EnableBucketParallelMode { get; } =
        new("mx_enable_bucket_parallel_mode", true, "Gives each parallel worker whole buckets.");

    public static IntegerSetting MaxParallelWorkersPerGather { get; } =
        new("max_parallel_workers_per_gather", 2, "The most workers for one scan.") { Maximum = 1024 };

    public static IntegerSetting MinParallelTableScanSize { get; } =
        new("min_parallel_table_scan_size", 1024, "The smallest table that is scanned in parallel.") { Unit = SettingUnit.Pages };

    public static TextSetting DisabledRules { get; } =
        new("granary.disabled_rules", "", "Names rules of the planner, with commas between, that it must not use.");

    public static IntegerSetting WorkMemory { get; } =
        new("work_mem", UsualWorkMemory, "Below its default, the most that a sort or a hash table holds before it spills.")
        {
            Minimum = 64,
            Unit = SettingUnit.Kilobytes,
        };

    private const long UsualWorkMemory = 4096;

    /// <summary>In bytes; zero leaves it to the server's budget.</summary>
    internal static long StepLimit(SessionSettings settings) =>
        settings.Get(WorkMemory) is < UsualWorkMemory and var kilobytes ? kilobytes << 10 : 0;

    public static IReadOnlyList<Setting> Hints { get; } =
    [
        .. Switches(true, "enable_async_append enable_bitmapscan enable_gathermerge enable_hashagg enable_incremental_sort"),
        .. Switches(true, "enable_indexonlyscan enable_material enable_memoize enable_parallel_append enable_parallel_hash"),
        .. Switches(true, "enable_partition_pruning enable_sort enable_tidscan geqo parallel_leader_participation"),
        .. Switches(false, "enable_partitionwise_aggregate enable_partitionwise_join jit"),
        new RealSetting("seq_page_cost", 1, Hint),
        new RealSetting("random_page_cost", 4, Hint),
        new RealSetting("cpu_tuple_cost", 0.01, Hint),
        new RealSetting("cpu_index_tuple_cost", 0.005, Hint),
        new RealSetting("cpu_operator_cost", 0.0025, Hint),
        new RealSetting("parallel_setup_cost", 1000, Hint),
        new RealSetting("parallel_tuple_cost", 0.1, Hint),
        new RealSetting("jit_above_cost", 100_000, Hint),
        new RealSetting("cursor_tuple_fraction", 0.1, Hint),
        new RealSetting("hash_mem_multiplier", 2, Hint),
        new IntegerSetting("default_statistics_target", 100, Hint) { Minimum = 1, Maximum = 10_000 },
        new IntegerSetting("from_collapse_limit", 8, Hint) { Minimum = 1 },
        new IntegerSetting("join_collapse_limit", 8, Hint) { Minimum = 1 },
        new IntegerSetting("geqo_threshold", 12, Hint) { Minimum = 2 },
        new IntegerSetting("effective_io_concurrency", 1, Hint) { Maximum = 1000 },
        new IntegerSetting("max_parallel_workers", 8, Hint) { Maximum = 1024 },
        new IntegerSetting("max_parallel_maintenance_workers", 2, Hint) { Maximum = 1024 },
        new IntegerSetting("min_parallel_index_scan_size", 64, Hint) { Unit = SettingUnit.Pages },
        new IntegerSetting("effective_cache_size", 524_288, Hint) { Minimum = 1, Unit = SettingUnit.Pages },
        new IntegerSetting("temp_buffers", 1024, Hint) { Minimum = 100, Unit = SettingUnit.Pages },
        new IntegerSetting("maintenance_work_mem", 65_536, Hint) { Minimum = 1024, Unit = SettingUnit.Kilobytes },
        new IntegerSetting("deadlock_timeout", 1000, Hint)
        {
            Minimum = 1,
            Unit = SettingUnit.Milliseconds,
            Context = SettingContext.Superuser,
        },
        new IntegerSetting("max_stack_depth", 2048, Hint)
        {
            Minimum = 100,
            Unit = SettingUnit.Kilobytes,
            Context = SettingContext.Superuser,
        },
        new ChoiceSetting("constraint_exclusion", "partition", ["partition", "on", "off"], Hint),
        new ChoiceSetting("force_parallel_mode", "off", ["off", "on", "regress"], Hint),
        new ChoiceSetting("plan_cache_mode", "auto", ["auto", "force_generic_plan", "force_custom_plan"], Hint),
        new ChoiceSetting("default_toast_compression", "pglz", ["pglz", "lz4"], Hint),
    ];

    private static IEnumerable<Setting> Switches(bool value, string names) =>
        names.Split(' ').Select(name => new BooleanSetting(name, value, Hint));
}
