namespace Granary.Types;

internal sealed class DateType : SqlType<int>
{
    public override int Parse(Bytes text, FormatSettings settings)
    {
        var day = ClockType.Read(text, Name, settings).Day!.Value;
        return Moments.IsDate(day) || day is int.MinValue or int.MaxValue ? (int)day : throw ClockType.OutOfRange(Name, text);
    }

    public override void Print(int value, ByteWriter into, FormatSettings settings)
    {
        if (Moments.IsFinite(value))
        {
            DateTimeWriter.WriteDate(value, into, settings);
        }
        else
        {
            into.Write(value < 0 ? "-infinity"u8 : "infinity"u8);
        }
    }

    protected override int Receive(ref ByteReader reader)
    {
        var day = reader.ReadBigEndian<int>();
        return Moments.IsFinite(day) ? Moments.CheckDate(day) : day;
    }

    protected override void Send(int value, ByteWriter into) => into.WriteBigEndian(value);
}

/// <summary>A time or timestamp, whose modifier is its digits of a second.</summary>
internal abstract class ClockType(string word, bool hasZone) : SqlType<long>
{
    protected bool HasZone => hasZone;

    /// <summary>The name in errors about input.</summary>
    protected string InputName { get; } = hasZone ? word + " with time zone" : word;

    public static DateTimeParts Read(Bytes text, string type, FormatSettings settings) => IsoDateTime.TryRead(text.Span, out var parts)
        ? parts
        : new DateTimeReader(new TemporalText(text.ToString(), type), settings, isTimeOnly: false).Read();

    public static SqlException OutOfRange(string type, Bytes text) =>
        new(SqlState.DatetimeFieldOverflow, $"{type} out of range: \"{text}\"");

    public override string Format(int modifier = NoModifier) =>
        $"{word}{(modifier < 0 ? "" : $"({modifier})")} {(hasZone ? "with" : "without")} time zone";

    public override int MakeModifier(IReadOnlyList<int> arguments) => arguments is [>= 0 and var precision]
        ? Math.Min(precision, 6)
        : throw new SqlException(SqlState.InvalidParameterValue, "invalid type modifier");

    public override Column ApplyModifier(Column values, int modifier, bool isExplicit) =>
        modifier < 0 ? values : values.Map((long value) => Round(value, modifier));

    protected virtual long Round(long value, int precision) => Moments.Round(value, precision);

    protected override void Send(long value, ByteWriter into) => into.WriteBigEndian(value);
}

internal sealed class TimestampType(bool hasZone) : ClockType("timestamp", hasZone)
{
    public override long Parse(Bytes text, FormatSettings settings)
    {
        var parts = Read(text, InputName, settings);
        var day = parts.Day!.Value;
        if (day is int.MinValue or int.MaxValue)
        {
            return Moments.FromDate((int)day);
        }

        var local = Math.Abs(day) <= Moments.TimestampEndDay ? (day * Moments.Day) + parts.Time : throw OutOfRange("timestamp", text);
        if (day < -CivilDate.JulianEpoch - 1)
        {
            throw OutOfRange("timestamp", text);
        }

        var value = HasZone ? local - ((parts.Offset ?? (parts.Zone ?? settings.Zone).OffsetOfLocal(local)) * Moments.Second) : local;
        return Moments.IsTimestamp(value) ? value : throw OutOfRange("timestamp", text);
    }

    public override void Print(long value, ByteWriter into, FormatSettings settings)
    {
        if (!Moments.IsFinite(value))
        {
            into.Write(value < 0 ? "-infinity"u8 : "infinity"u8);
            return;
        }

        var zone = HasZone ? settings.Zone.At(value) : null;
        DateTimeWriter.WriteTimestamp(value + ((zone?.Offset ?? 0) * Moments.Second), zone, into, settings);
    }

    protected override long Receive(ref ByteReader reader)
    {
        var value = reader.ReadBigEndian<long>();
        return Moments.IsFinite(value) ? Moments.CheckTimestamp(value) : value;
    }
}

internal sealed class TimeType(bool hasZone) : ClockType("time", hasZone)
{
    public override long Parse(Bytes text, FormatSettings settings)
    {
        var source = new TemporalText(text.ToString(), InputName);
        var (day, time, zone, offset) = new DateTimeReader(source, settings, isTimeOnly: true).Read();

        // Without a date, only a zone whose offset never changed says what the offset is.
        if (day is null && zone is not null && zone.At(Moments.UnixEpoch * 10).Offset != zone.At(0).Offset)
        {
            throw source.Malformed();
        }

        var date = Math.Clamp(day ?? Moments.DayOf(settings.Zone.ToLocal(settings.Now)), -CivilDate.JulianEpoch, Moments.TimestampEndDay)
            * Moments.Day;
        return HasZone ? new ZonedTime(time, offset ?? (zone ?? settings.Zone).OffsetOfLocal(date + time)).Packed : time;
    }

    public override void Print(long value, ByteWriter into, FormatSettings settings)
    {
        DateTimeWriter.WriteTime(HasZone ? ZonedTime.Unpack(value).Time : value, into);
        if (HasZone)
        {
            DateTimeWriter.WriteOffset(ZonedTime.Unpack(value).Offset, into);
        }
    }

    protected override long Round(long value, int precision) => HasZone && ZonedTime.Unpack(value) is var zoned
        ? (zoned with { Time = Moments.Round(zoned.Time, precision) }).Packed
        : Moments.Round(value, precision);

    protected override long Receive(ref ByteReader reader)
    {
        var time = reader.ReadBigEndian<long>();
        var west = HasZone ? reader.ReadBigEndian<int>() : 0;
        return time is < 0 or > Moments.Day ? throw Moments.OutOfRange("time")
            : west is <= -16 * 3600 or >= 16 * 3600
                ? throw new SqlException(SqlState.InvalidTimeZoneDisplacementValue, "time zone displacement out of range")
                : HasZone ? new ZonedTime(time, -west).Packed : time;
    }

    protected override void Send(long value, ByteWriter into)
    {
        into.WriteBigEndian(HasZone ? ZonedTime.Unpack(value).Time : value);
        if (HasZone)
        {
            into.WriteBigEndian(-ZonedTime.Unpack(value).Offset);
        }
    }
}
