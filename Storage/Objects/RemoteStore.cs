using System.Diagnostics;
using System.Runtime.InteropServices;
using Granary.Storage.Files;

namespace Granary.Storage.Objects;

/// <summary>
/// What the services share: parts, time-outs, retries and the words of errors. A subclass makes single attempts, on whole keys. Retries
/// are here because the SDKs' own do not cover a body that stalls or breaks off.
/// </summary>
internal abstract class RemoteStore(string service, string prefix, TransferRules rules, string[] secrets) : IObjectStore
{
    private long _calmAt;

    public async Task PutAsync(string key, ReadOnlyMemory<byte> content, CancellationToken cancellation)
    {
        var name = prefix + key;
        if (content.Length <= rules.PartBytes)
        {
            await TryAsync("write", name, attempt => PutWholeAsync(name, content, attempt), cancellation);
            return;
        }

        var (upload, tags) = ("", new string[PartsIn(content.Length)]);
        await TryAsync("write", name, async attempt => upload = await BeginPartsAsync(name, attempt), cancellation);
        try
        {
            await InPartsAsync("write", name, content.Length, PutOneAsync, cancellation);
            await TryAsync("write", name, attempt => JoinPartsAsync(name, upload, tags, attempt), cancellation);
        }
        catch (SqlException error)
        {
            // Earlier parts may be there.
            error.WithoutEffect(isSure: false);
            throw;
        }

        async Task PutOneAsync(int part, Range bytes, CancellationToken attempt) =>
            tags[part] = await PutPartAsync(name, upload, part + 1, content[bytes], attempt);
    }

    public async ValueTask<byte[]> ReadAsync(string key, long offset, int length, CancellationToken cancellation)
    {
        var (name, content) = (prefix + key, GC.AllocateUninitializedArray<byte>(length));

        // HTTP has no empty range: S3 would send the whole object.
        await (length == 0 ? Task.CompletedTask : InPartsAsync("read", name, length, GetOneAsync, cancellation));
        return content;

        Task GetOneAsync(int part, Range bytes, CancellationToken attempt) =>
            GetAsync(name, offset + bytes.Start.Value, content.AsMemory(bytes), attempt);
    }

    public Task DeleteAsync(string key, CancellationToken cancellation) =>
        TryAsync("delete", prefix + key, attempt => RemoveAsync(prefix + key, attempt), cancellation);

    public async Task<IReadOnlyList<ListedFile>> ListAsync(CancellationToken cancellation)
    {
        var all = new List<ListedFile>();
        string? next = null;
        do
        {
            await TryAsync("list", prefix + "*", ListNextAsync, cancellation);
        }
        while (!string.IsNullOrEmpty(next));
        return all;

        async Task ListNextAsync(CancellationToken attempt)
        {
            (var page, next) = await ListPageAsync(prefix, next, attempt);
            all.AddRange(page.Select(listed => listed with { Name = listed.Name[prefix.Length..] }));
        }
    }

    protected static MemoryStream StreamOf(ReadOnlyMemory<byte> content) => MemoryMarshal.TryGetArray(content, out var bytes)
        ? new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count, writable: false)
        : new MemoryStream(content.ToArray());

    /// <summary>Reads the body of a reply to a request for a range.</summary>
    protected static async Task FillAsync(string name, Memory<byte> into, Stream body, long announced, CancellationToken attempt)
    {
        if (announced >= 0 && announced != into.Length)
        {
            throw announced < into.Length ? StorageErrors.Damaged(name, "it ends too soon") : new IOException("the range was ignored");
        }

        await body.ReadExactlyAsync(into, attempt);
    }

    protected abstract Task PutWholeAsync(string name, ReadOnlyMemory<byte> content, CancellationToken attempt);

    protected abstract Task<string> BeginPartsAsync(string name, CancellationToken attempt);

    /// <summary>Parts are numbered from 1. Gives the part's tag.</summary>
    protected abstract Task<string> PutPartAsync(
        string name, string upload, int number, ReadOnlyMemory<byte> content, CancellationToken attempt);

    protected abstract Task JoinPartsAsync(string name, string upload, string[] tags, CancellationToken attempt);

    protected abstract Task GetAsync(string name, long offset, Memory<byte> into, CancellationToken attempt);

    protected abstract Task RemoveAsync(string name, CancellationToken attempt);

    protected abstract Task<(IEnumerable<ListedFile> Page, string? Next)> ListPageAsync(
        string under, string? from, CancellationToken attempt);

    /// <summary>Null for what is not the SDK's own exception.</summary>
    protected abstract StoreFault? FaultOf(Exception error);

    private static Exception? FailureToConnect(Exception? error) =>
        error is null or HttpRequestException { HttpRequestError: HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError }
            ? error
            : FailureToConnect(error.InnerException);

    private int PartsIn(int length) => (int)(((long)length + rules.PartBytes - 1) / rules.PartBytes);

    private Task InPartsAsync(
        string action, string name, int length, Func<int, Range, CancellationToken, Task> request, CancellationToken cancellation)
    {
        var options = new ParallelOptions { MaxDegreeOfParallelism = rules.ParallelParts, CancellationToken = cancellation };
        return length <= rules.PartBytes
            ? SendAsync(0, cancellation)
            : Parallel.ForAsync(0, PartsIn(length), options, (part, stop) => new(SendAsync(part, stop)));

        Task SendAsync(int part, CancellationToken stop)
        {
            var start = part * rules.PartBytes;
            var end = start + Math.Min(rules.PartBytes, length - start);
            return TryAsync(action, name, attempt => request(part, start..end, attempt), stop);
        }
    }

    private async Task TryAsync(string action, string name, Func<CancellationToken, Task> request, CancellationToken cancellation)
    {
        for (var (attempt, isUntouched) = (0, true); ; attempt++)
        {
            if (Stopwatch.GetElapsedTime(Stopwatch.GetTimestamp(), Volatile.Read(ref _calmAt)) is { Ticks: > 0 } throttled)
            {
                await Task.Delay(throttled, cancellation);
            }

            if (await AttemptAsync(request, cancellation) is not { } fault)
            {
                return;
            }

            isUntouched &= fault.Kind != FaultKind.Passing;
            if (fault.Kind is not (FaultKind.Passing or FaultKind.Throttled or FaultKind.Unreachable) || attempt >= rules.Retries)
            {
                throw ErrorOf(fault, action, name).WithoutEffect(isUntouched);
            }

            var pause = rules.PauseAfter(attempt);
            if (fault.Kind == FaultKind.Throttled && rules.Mode == RetryMode.Adaptive)
            {
                Volatile.Write(ref _calmAt, Stopwatch.GetTimestamp() + (long)(pause.TotalSeconds * Stopwatch.Frequency));
            }

            await Task.Delay(pause, cancellation);
        }
    }

    private async Task<StoreFault?> AttemptAsync(Func<CancellationToken, Task> request, CancellationToken cancellation)
    {
        using var attempt = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        attempt.CancelAfter(rules.Timeout);
        try
        {
            await request(attempt.Token);
            return null;
        }
        catch (Exception error) when (error is not (SqlException or OutOfMemoryException))
        {
            // What is not the SDK's is the network's, or comes from parsing the reply of something that is no object store.
            cancellation.ThrowIfCancellationRequested();
            return attempt.IsCancellationRequested
                ? new StoreFault(FaultKind.Passing, $"no answer within {rules.Timeout.TotalMilliseconds} ms (oss_timeout)")
                : FailureToConnect(error) is { } failure ? new StoreFault(FaultKind.Unreachable, failure.Message)
                : FaultOf(error) ?? new StoreFault(FaultKind.Passing, error.GetBaseException().Message);
        }
    }

    /// <summary>A service may quote the request, so the secrets are taken out, and the cause is not passed on.</summary>
    private SqlException ErrorOf(StoreFault fault, string action, string name)
    {
        var reason = secrets.Aggregate(fault.Reason.Split('\n')[0].Trim(), (text, secret) => text.Replace(secret, "***"));
        return fault.Kind switch
        {
            FaultKind.Missing when action == "read" => StorageErrors.Missing(name),
            FaultKind.TooShort => StorageErrors.Damaged(name, "it ends too soon"),
            _ => new SqlException(SqlState.IoError, $"could not {action} object \"{name}\" in {service}: {reason}"),
        };
    }
}
