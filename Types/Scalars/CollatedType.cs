using System.Collections.Concurrent;
using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>
/// A text type in the order of an ICU locale. It equals the plain type; strings that ICU finds equal are ordered by their bytes.
/// </summary>
public sealed unsafe class CollatedType : SqlType<Bytes>
{
    private static readonly Lazy<(nint Open, nint SortKey, nint Count, nint Available)> Calls = new(Load);
    private static readonly ConcurrentDictionary<string, nint> Collators = [];

    private readonly nint _collator;

    private CollatedType(SqlType<Bytes> plain, string collation, nint collator) =>
        (Plain, Collation, _collator) = (plain, collation, collator);

    public SqlType<Bytes> Plain { get; }

    public override string Collation { get; }

    public override bool HasPhysicalOrder => false;

    /// <summary>A text type under a collation's name, such as <c>en_US</c> or <c>de-x-icu</c>; the plain type for byte order.</summary>
    public static SqlType Of(SqlType type, string? collation)
    {
        type = (type as CollatedType)?.Plain ?? type;
        if (collation is null or "C" or "POSIX" or "default" or "ucs_basic" or "C.utf8" or "C.UTF-8")
        {
            return type;
        }

        return type is not SqlType<Bytes> { Category: 'S' } plain
            ? throw SqlException.NotSupported($"collation \"{collation}\" for type {type}")
            : new CollatedType(plain, collation, Collators.GetOrAdd(collation, Open))
            {
                Oid = plain.Oid,
                ArrayOid = plain.ArrayOid,
                Name = plain.Name,
                DisplayName = plain.DisplayName,
                Category = plain.Category,
                IsPreferred = plain.IsPreferred,
                Length = plain.Length,
            };
    }

    public override Column ToComparable(Column values)
    {
        var keys = new ByteWriter();
        return Plain.ToComparable(values).Map((Bytes value) =>
        {
            var (start, text) = (keys.Length, value.ToString());
            var sortKey = (delegate* unmanaged<nint, char*, int, byte*, int, int>)Calls.Value.SortKey;
            fixed (char* letters = text)
            {
                var length = sortKey(_collator, letters, text.Length, null, 0);
                fixed (byte* key = keys.Extend(length))
                {
                    sortKey(_collator, letters, text.Length, key, length);
                }
            }

            keys.Write(value.Span);
            return keys.Since(start);
        });
    }

    public override string Format(int modifier = NoModifier) => Plain.Format(modifier);

    public override Column ApplyModifier(Column values, int modifier, bool isExplicit) => Plain.ApplyModifier(values, modifier, isExplicit);

    public override Bytes Parse(Bytes text, FormatSettings settings) => Plain.Parse(text, settings);

    public override void Print(Bytes value, ByteWriter into, FormatSettings settings) => Plain.Print(value, into, settings);

    protected override Bytes Receive(ref ByteReader reader)
    {
        var value = new ColumnBuilder<Bytes>(1);
        Plain.ReadBinary(reader.ReadBytes(reader.Remaining), value);
        return value.Build().Values[0];
    }

    protected override void Send(Bytes value, ByteWriter into) => into.Write(value.Span);

    // Only known locales are opened, so the collators that stay open are few.
    private static nint Open(string collation)
    {
        var (open, _, count, available) = Calls.Value;
        var locale = collation.Replace("-x-icu", "", StringComparison.Ordinal).Split('.')[0].Replace('-', '_');
        var known = Enumerable.Range(0, ((delegate* unmanaged<int>)count)())
            .Select(i => Marshal.PtrToStringUTF8(((delegate* unmanaged<int, nint>)available)(i)));
        var status = 0;
        fixed (byte* name = System.Text.Encoding.UTF8.GetBytes(locale + '\0'))
        {
            return known.Append("und").Contains(locale) && collation.Split('.') is [_] or [_, "utf8" or "UTF-8"]
                && ((delegate* unmanaged<byte*, int*, nint>)open)(name, &status) is not 0 and var collator
                ? collator
                : throw new SqlException(SqlState.UndefinedObject, $"collation \"{collation}\" for encoding \"UTF8\" does not exist");
        }
    }

    private static (nint, nint, nint, nint) Load() => Icu.IsPresent
        ? (Icu.Find("ucol_open"), Icu.Find("ucol_getSortKey"), Icu.Find("uloc_countAvailable"), Icu.Find("uloc_getAvailable"))
        : throw SqlException.NotSupported("a collation other than \"C\" on a machine without ICU (libicu)");
}
