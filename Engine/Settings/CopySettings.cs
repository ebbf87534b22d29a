namespace Granary.Engine.Settings;

[SettingGroup]
public static class CopySettings
{
    /// <summary>A few kilobytes of gzip, zstd or Parquet can stand for more rows than a server can hold.</summary>
    public static IntegerSetting MaxDecompressedSize { get; } =
        new("granary.max_decompressed_size", 1 << 20, "The most that the compressed input of one COPY may expand to.")
        {
            Minimum = 1,
            Unit = SettingUnit.Kilobytes,
            Context = SettingContext.Superuser,
        };
}
