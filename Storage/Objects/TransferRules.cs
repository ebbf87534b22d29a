namespace Granary.Storage.Objects;

/// <summary>How a tablespace's requests are cut, timed and repeated.</summary>
/// <param name="Timeout">For one attempt at one request, with its body.</param>
internal sealed record TransferRules(int Retries, RetryMode Mode, TimeSpan Timeout, int PartBytes, int ParallelParts)
{
    private const int MaxDoublings = 7;

    private const int DefaultPartMegabytes = 8;

    private const int DefaultParallelParts = 4;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(100);

    /// <summary>For a client that times and repeats requests by itself. Its time-out covers a whole body, so parts must be small.</summary>
    public static TransferRules PartsOnly { get; } =
        new(0, RetryMode.Standard, System.Threading.Timeout.InfiniteTimeSpan, DefaultPartMegabytes << 20, DefaultParallelParts);

    public static TransferRules Of(Tablespace tablespace) => new(
        tablespace.Number("oss_retry_times", 0, 100) ?? 3,
        tablespace.Options.GetValueOrDefault("oss_retry_mode", "default").ToUpperInvariant() switch
        {
            "DEFAULT" or "STANDARD" => RetryMode.Standard,
            "LEGACY" => RetryMode.Legacy,
            "ADAPTIVE" => RetryMode.Adaptive,
            _ => throw Tablespace.Invalid("oss_retry_mode", "default, legacy, standard or adaptive"),
        },
        TimeSpan.FromMilliseconds(tablespace.Number("oss_timeout", 1, int.MaxValue) ?? 30_000),
        int.CreateSaturating((long)(tablespace.Number("oss_upload_partsize", 5, 4000) ?? DefaultPartMegabytes) << 20),
        tablespace.Number("oss_upload_parallelnum", 1, 1000) ?? DefaultParallelParts);

    /// <summary>The pause after an attempt, counted from zero. Chance keeps failed requests from returning together.</summary>
    public TimeSpan PauseAfter(int attempt) =>
        FirstPause * (1 << Math.Min(attempt, MaxDoublings)) * (Mode == RetryMode.Legacy ? 1 : 0.5 + (Random.Shared.NextDouble() / 2));
}

internal enum RetryMode
{
    Standard,

    /// <summary>Pauses double exactly.</summary>
    Legacy,

    /// <summary>When one request is throttled, all others wait out its pause too.</summary>
    Adaptive,
}
