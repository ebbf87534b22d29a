namespace Granary.Types;

internal abstract class PendingType<T> : SqlType<T>
    where T : struct
{
    public override T Parse(Bytes text, FormatSettings settings) => throw SqlException.NotSupported(Name);

    public override void Print(T value, ByteWriter into, FormatSettings settings) => throw SqlException.NotSupported(Name);

    protected override T Receive(ref ByteReader reader) => throw SqlException.NotSupported(Name);

    protected override void Send(T value, ByteWriter into) => throw SqlException.NotSupported(Name);
}

internal sealed class DateType : PendingType<int>;

internal sealed class IntervalType : PendingType<Interval>;

internal sealed class TimeType(bool hasZone) : PendingType<long>
{
    public bool HasZone => hasZone;
}

internal sealed class TimestampType(bool hasZone) : PendingType<long>
{
    public bool HasZone => hasZone;
}
