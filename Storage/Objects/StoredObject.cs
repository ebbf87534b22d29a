namespace Granary.Storage.Objects;

/// <summary>An object of pages, and all that is needed to open it with one read.</summary>
/// <param name="TablespaceOid">Zero for a hot object.</param>
/// <param name="Hash">Of the whole content, so that a copy between tiers never spreads damage.</param>
public sealed record StoredObject(int TablespaceOid, string Key, int Length, int FooterLength, ulong Hash)
{
    internal int FooterOffset => Length - FooterLength;

    internal static StoredObject Read(ref ByteReader reader) =>
        new(reader.ReadInt(), reader.ReadText(), reader.ReadInt(), reader.ReadInt(), reader.ReadRaw<ulong>());

    internal static void Write(ByteWriter writer, StoredObject stored)
    {
        writer.WriteInt(stored.TablespaceOid);
        writer.WriteText(stored.Key);
        writer.WriteInt(stored.Length);
        writer.WriteInt(stored.FooterLength);
        writer.WriteRaw(stored.Hash);
    }
}
