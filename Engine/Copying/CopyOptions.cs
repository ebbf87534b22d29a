using System.Text;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;
using Granary.Sql.Syntax;

namespace Granary.Engine.Copying;

internal enum CopyFormat
{
    Text,
    Csv,
    Binary,
    Ndjson,
    Parquet,
    Auto,
}

internal enum CopyHeader
{
    None,
    Present,

    /// <summary>It must name the columns, in order.</summary>
    Match,
}

/// <summary>The checked options of a COPY.</summary>
internal sealed class CopyOptions
{
    private static readonly string[] Known =
    [
        "format", "freeze", "delimiter", "null", "header", "quote", "escape", "force_quote", "force_not_null", "force_null", "encoding",
        "decimal", "date_order",
    ];

    private readonly Dictionary<string, Option> _given = [];

    public CopyOptions(Copy statement, ISession session)
    {
        foreach (var option in statement.Options)
        {
            if (!Known.Contains(option.Name) || !_given.TryAdd(option.Name, option))
            {
                var fault = Known.Contains(option.Name) ? "conflicting or redundant options" : $"option \"{option.Name}\" not recognized";
                throw new SqlException(SqlState.SyntaxError, fault).At(option.Position);
            }
        }

        Format = ReadFormat();
        Header = ReadHeader(statement.IsFrom);
        Encoding = TextEncoding.Find(TextOf("encoding") ?? session.Settings.Get(ClientSettings.Encoding))
            ?? throw Invalid("argument to option \"encoding\" must be a valid encoding name");
        CheckApplicable(statement.IsFrom);
        DecimalMark = TextOf("decimal") switch
        {
            null => null,
            [('.' or ',') and var mark] => mark,
            _ => throw Invalid("argument to option \"decimal\" must be '.' or ','"),
        };
        DateOrder = TextOf("date_order")?.ToUpperInvariant() switch
        {
            null => null,
            "DMY" => Types.DateOrder.Dmy,
            "MDY" => Types.DateOrder.Mdy,
            "YMD" => Types.DateOrder.Ymd,
            _ => throw Invalid("argument to option \"date_order\" must be DMY, MDY or YMD"),
        };
        Delimiter = ByteOf("delimiter") ?? (byte)(IsCsv ? ',' : '\t');
        Quote = ByteOf("quote") ?? (byte)'"';
        Escape = ByteOf("escape") ?? Quote;
        Null = System.Text.Encoding.UTF8.GetBytes(TextOf("null") ?? (IsCsv ? "" : "\\N"));
        CheckCharacters();
    }

    public CopyFormat Format { get; }

    public bool IsCsv => Format is CopyFormat.Csv or CopyFormat.Auto;

    /// <summary>Whether the data may have any bytes. psql sends text by lines, and cuts each at its first zero.</summary>
    public bool IsBinary => Format is CopyFormat.Binary or CopyFormat.Parquet or CopyFormat.Auto;

    /// <summary>Null if the encoding is to be found out.</summary>
    public TextEncoding? KnownEncoding => Format != CopyFormat.Auto || Has("encoding") ? Encoding : null;

    public char? DecimalMark { get; }

    public DateOrder? DateOrder { get; }

    public CopyHeader Header { get; }

    public TextEncoding Encoding { get; }

    public byte Delimiter { get; }

    public byte Quote { get; }

    public byte Escape { get; }

    public byte[] Null { get; }

    public bool Has(string name) => _given.ContainsKey(name);

    /// <summary>For each column, whether an option such as <c>force_quote</c> lists it.</summary>
    public bool[] Listed(string name, IReadOnlyList<string> columns)
    {
        if (!_given.TryGetValue(name, out var option))
        {
            return new bool[columns.Count];
        }

        var names = option is { Name: "force_quote", Value: "*" } ? columns
            : option.Names ?? throw Invalid($"argument to option \"{name}\" must be a list of column names");
        return names.Except(columns).FirstOrDefault() is { } stranger
            ? throw new SqlException(
                SqlState.InvalidColumnReference, $"{name.ToUpperInvariant()} column \"{stranger}\" not referenced by COPY")
            : [.. columns.Select(names.Contains)];
    }

    private static SqlException Invalid(string message) => new(SqlState.InvalidParameterValue, message);

    private static SqlException Refused(string message) => new(SqlState.FeatureNotSupported, message);

    private string? TextOf(string name) => _given.TryGetValue(name, out var option)
        ? option.Value ?? throw new SqlException(SqlState.SyntaxError, $"{name} requires a parameter")
        : null;

    private byte? ByteOf(string name) => TextOf(name) switch
    {
        null => null,
        [var only] when char.IsAscii(only) => (byte)only,
        _ => throw Refused($"COPY {name} must be a single one-byte character"),
    };

    private CopyFormat ReadFormat() => TextOf("format") switch
    {
        null or "text" => CopyFormat.Text,
        "csv" => CopyFormat.Csv,
        "binary" => CopyFormat.Binary,
        "ndjson" => CopyFormat.Ndjson,
        "parquet" => CopyFormat.Parquet,
        "auto" => CopyFormat.Auto,
        var other => throw Invalid($"COPY format \"{other}\" not recognized").At(_given["format"].Position),
    };

    private CopyHeader ReadHeader(bool isFrom)
    {
        var value = _given.TryGetValue("header", out var option) ? option.Value ?? "on" : "off";
        if (Ascii.EqualsIgnoreCase(value, "match"))
        {
            return isFrom ? CopyHeader.Match : throw Refused("cannot use \"match\" with HEADER in COPY TO");
        }

        var isPresent = BooleanSetting.TryParse(value)
            ?? throw new SqlException(SqlState.SyntaxError, "header requires a Boolean value or \"match\"");
        return isPresent ? CopyHeader.Present : CopyHeader.None;
    }

    private void CheckApplicable(bool isFrom)
    {
        foreach (var name in _given.Keys)
        {
            var spelled = name.Replace('_', ' ');
            var fault = name switch
            {
                "format" when Format == CopyFormat.Auto && !isFrom => Refused("COPY format \"auto\" only available using COPY FROM"),
                "decimal" or "date_order" when Format != CopyFormat.Auto => Refused($"COPY {name} available only with format \"auto\""),
                "escape" or "force_not_null" or "force_null" when Format == CopyFormat.Auto =>
                    Refused($"COPY {spelled} available only in CSV mode"),
                "header" when Format == CopyFormat.Auto && Header == CopyHeader.Match => Refused("HEADER MATCH needs format text or csv"),
                "delimiter" or "null" or "header" when Format is CopyFormat.Ndjson or CopyFormat.Parquet =>
                    Refused($"cannot specify {name.ToUpperInvariant()} with format \"{TextOf("format")}\""),
                "encoding" when Format == CopyFormat.Parquet || (Format == CopyFormat.Ndjson && !isFrom) =>
                    Refused($"cannot specify ENCODING with format \"{TextOf("format")}\", which is UTF-8"),
                "delimiter" or "null" when Format == CopyFormat.Binary =>
                    new SqlException(SqlState.SyntaxError, $"cannot specify {name.ToUpperInvariant()} in BINARY mode"),
                "header" when Format == CopyFormat.Binary && Header != CopyHeader.None => Refused("cannot specify HEADER in BINARY mode"),
                "quote" or "escape" or "force_quote" or "force_not_null" or "force_null" when !IsCsv =>
                    Refused($"COPY {spelled} available only in CSV mode"),
                "force_quote" when isFrom => Refused("COPY force quote only available using COPY TO"),
                "force_not_null" or "force_null" when !isFrom => Refused($"COPY {spelled} only available using COPY FROM"),
                _ => null,
            };
            if (fault is not null)
            {
                throw fault;
            }
        }
    }

    private void CheckCharacters()
    {
        var fault = Delimiter is (byte)'\r' or (byte)'\n' ? Invalid("COPY delimiter cannot be newline or carriage return")
            : Null.AsSpan().ContainsAny("\r\n"u8) ? Invalid("COPY null representation cannot use newline or carriage return")
            : !IsCsv && (char)Delimiter is '\\' or '.' or (>= 'a' and <= 'z') or (>= '0' and <= '9')
                ? Invalid($"COPY delimiter cannot be \"{(char)Delimiter}\"")
            : IsCsv && Delimiter == Quote ? Invalid("COPY delimiter and quote must be different")
            : Null.Contains(Delimiter) ? Refused("COPY delimiter must not appear in the NULL specification")
            : IsCsv && Null.Contains(Quote) ? Refused("CSV quote character must not appear in the NULL specification")
            : null;
        if (fault is not null)
        {
            throw fault;
        }
    }
}
