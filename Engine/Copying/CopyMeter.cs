using Granary.Engine.Sessions;

namespace Granary.Engine.Copying;

/// <summary>Publishes how far a session's COPY has come, until it is disposed.</summary>
internal sealed class CopyMeter : ICopySource, ICopyTarget, IDisposable
{
    private readonly ISession _session;
    private ICopySource? _source;
    private ICopyTarget? _target;
    private long _bytes;

    public CopyMeter(ISession session, CopyProgress start) => (_session, session.Copy) = (session, start);

    public ICopySource Watch(ICopySource source)
    {
        (_source, _session.Copy) = (source, _session.Copy! with { BytesTotal = source.Length });
        return this;
    }

    public ICopyTarget Watch(ICopyTarget target)
    {
        _target = target;
        return this;
    }

    public void Count(long rows, long excluded = 0) =>
        _session.Copy = _session.Copy is { } last ? last with { Bytes = _bytes, Rows = rows, Excluded = excluded } : null;

    public async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellation)
    {
        var count = await _source!.ReadAsync(buffer, cancellation);
        _bytes += count;
        _session.Copy = _session.Copy is { } last ? last with { Bytes = _bytes } : null;
        return count;
    }

    public ValueTask WriteAsync(ReadOnlyMemory<byte> row, CancellationToken cancellation)
    {
        _bytes += row.Length;
        return _target!.WriteAsync(row, cancellation);
    }

    public ValueTask CompleteAsync(CancellationToken cancellation) => _target!.CompleteAsync(cancellation);

    public void Dispose() => _session.Copy = null;
}
