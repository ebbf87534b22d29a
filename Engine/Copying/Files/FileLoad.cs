using System.IO.Compression;
using System.Text;
using Granary.Engine.Sessions;
using Granary.Engine.Settings;

namespace Granary.Engine.Copying.Files;

/// <summary>Loads the formats that Granary adds: takes off compression and wide encodings, and chooses the reader.</summary>
internal sealed class FileLoad(ISession session, CopyOptions options, RecordLoader records)
{
    private readonly CancellationToken _cancellation = session.Cancellation;
    private readonly long _limit = session.Settings.Get(CopySettings.MaxDecompressedSize) << 10;

    public async ValueTask RunAsync(ICopySource source)
    {
        try
        {
            await using var raw = new InputStream(source.ReadAsync);
            var head = await raw.PeekAsync(_cancellation);
            await using var expanding = Expand(raw, head);
            await using var plain = new InputStream((expanding ?? raw).ReadAsync, expanding is null ? long.MaxValue : _limit);
            await ReadAsync(plain, await plain.PeekAsync(_cancellation));
            await raw.CopyToAsync(Stream.Null, _cancellation);
        }
        catch (Exception fault) when (fault is InvalidDataException or EndOfStreamException or ZstdSharp.ZstdException)
        {
            throw new SqlException(SqlState.BadCopyFileFormat, "the compressed file is damaged or cut short", fault);
        }
        catch (DecoderFallbackException fault)
        {
            throw new SqlException(SqlState.CharacterNotInRepertoire, "the file starts as UTF-16 or UTF-32, but does not go on so", fault);
        }

        await records.FinishAsync();
        if (options.Format == CopyFormat.Auto)
        {
            session.Notice("NOTICE", SqlState.SuccessfulCompletion, $"found {string.Join(", ", records.Findings)}");
        }
    }

    /// <summary>Without a byte-order mark, UTF-16 shows in the zero halves of its first characters.</summary>
    private static Encoding? WideEncodingOf(byte[] head) => head switch
    {
        [0xFF, 0xFE, 0, 0, ..] => new UTF32Encoding(bigEndian: false, byteOrderMark: false, throwOnInvalidCharacters: true),
        [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false, throwOnInvalidCharacters: true),
        [0xFF, 0xFE, ..] or [> 0, 0, > 0, 0, ..] => new UnicodeEncoding(bigEndian: false, byteOrderMark: false, throwOnInvalidBytes: true),
        [0xFE, 0xFF, ..] or [0, > 0, 0, > 0, ..] => new UnicodeEncoding(bigEndian: true, byteOrderMark: false, throwOnInvalidBytes: true),
        _ => null,
    };

    private static string? ForeignFormatOf(ReadOnlySpan<byte> head) =>
        head.StartsWith("PK\u0003\u0004"u8) ? "a zip archive or a workbook"
        : head is [0xD0, 0xCF, 0x11, 0xE0, ..] ? "an Excel workbook"
        : head is [0xFD, (byte)'7', (byte)'z', ..] ? "compressed with xz"
        : head.StartsWith("BZh"u8) && head.IndexOf("1AY&SY"u8) == 4 ? "compressed with bzip2"
        : head.StartsWith(BinaryParser.Signature) ? "in FORMAT binary"
        : null;

    private Stream? Expand(Stream raw, byte[] head)
    {
        switch (head)
        {
            case [0x1F, 0x8B, ..]:
                records.Findings.Add("gzip");
                return new GZipStream(raw, CompressionMode.Decompress, leaveOpen: true);
            case [0x28, 0xB5, 0x2F, 0xFD, ..] or [>= 0x50 and <= 0x5F, 0x2A, 0x4D, 0x18, ..]:
                records.Findings.Add("zstd");
                return new ZstdSharp.DecompressionStream(raw);
            default:
                return null;
        }
    }

    private async ValueTask ReadAsync(InputStream input, byte[] head)
    {
        if (options.Format == CopyFormat.Parquet || (options.Format == CopyFormat.Auto && head is [0x50, 0x41, 0x52, 0x31, < 0x20, ..]))
        {
            records.Findings.Add("Parquet");
            await new ParquetLoad(records, _limit, _cancellation).RunAsync(input);
            return;
        }

        if (ForeignFormatOf(head) is { } foreign)
        {
            throw new SqlException(SqlState.BadCopyFileFormat, $"the file is {foreign}")
            {
                Hint = "Save it as CSV, NDJSON or Parquet, which gzip or zstd may compress.",
            };
        }

        var wide = WideEncodingOf(head);
        await using var narrowed = wide is null ? null : Encoding.CreateTranscodingStream(input, wide, Encoding.UTF8, leaveOpen: true);
        var isMarked = wide is not null || head.AsSpan().StartsWith(Encoding.UTF8.Preamble);
        var lines = new LineReader(narrowed ?? input, isMarked ? TextEncoding.Default : options.KnownEncoding, records, _cancellation);
        await (options.Format == CopyFormat.Ndjson || await StartsAsJsonAsync(lines)
            ? new NdjsonLoad(lines, records).RunAsync()
            : new SheetLoad(lines, options, records).RunAsync());
        records.Findings.Add($"encoding {wide?.WebName.ToUpperInvariant() ?? lines.EncodingName}");
    }

    private async ValueTask<bool> StartsAsJsonAsync(LineReader lines)
    {
        var first = (await lines.PeekAsync()).Select(line => line.ToString().Trim()).FirstOrDefault(line => line.Length > 0) ?? "";
        var start = string.Concat(first.Where(letter => !char.IsWhiteSpace(letter)).Take(2));
        return !options.Has("delimiter") && (start is "{" or "{\"" or "{}" or "[" or "[{" || (records.IsLoneJson && start is ['[', ..]));
    }
}
