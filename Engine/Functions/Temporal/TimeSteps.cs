namespace Granary.Engine.Functions.Temporal;

/// <summary>
/// A batch's times mostly lie within a few days or hours, so a field that is the same all day or hour is computed once for each.
/// </summary>
internal static class TimeSteps
{
    /// <summary>Runs a kernel of a unit's name and times.</summary>
    public static Column Apply(Column[] arguments, int count, Zone zone, Func<Column[], int, Column> kernel)
    {
        if (arguments is not [ConstantColumn name, Column<long> { Nulls: null } times] || zone != Zone.Utc || name.IsNull(0))
        {
            return kernel(arguments, count);
        }

        var unit = TimeUnits.Find(name.GetValue(0)!.ToString()!.ToLowerInvariant());
        var all = times.Values.Length == count ? times.Values : times.Values[..count];
        var (least, greatest) = (all.Min(), all.Max());
        var step = unit == TimeUnit.Hour ? Moments.Hour : Moments.Day;
        var isCoarse = unit is (>= TimeUnit.Hour and <= TimeUnit.Millennium) or TimeUnit.DayOfWeek or TimeUnit.IsoDayOfWeek
            or TimeUnit.DayOfYear;
        if (!isCoarse || !Moments.IsFinite(least) || !Moments.IsFinite(greatest) || (greatest / step) - (least / step) > count / 2)
        {
            return kernel(arguments, count);
        }

        var first = Moments.Floor(least, step);
        var codes = GC.AllocateUninitializedArray<int>(count);
        for (var row = 0; row < count; row++)
        {
            // Two constant divisors, because division by a constant is only a multiplication.
            var distance = (ulong)(times.Values[row] - first);
            codes[row] = (int)(step == Moments.Hour ? distance / Moments.Hour : distance / Moments.Day);
        }

        var steps = new Column<long>([.. Enumerable.Sequence(first, greatest, step)]);
        return new DictionaryColumn(codes, kernel([Column.Repeat(name.One, steps.Length), steps], steps.Length).Flatten(), count);
    }
}
