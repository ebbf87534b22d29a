using System.Globalization;

namespace Granary.Storage.Log;

/// <summary>
/// The append blobs that make up a log: the first starts with a checkpoint, and each other goes on where the one before it ended.
/// Their names hold their writer's epoch, so no name is ever written by two owners.
/// </summary>
internal readonly record struct SegmentChain(long Epoch, long First, long Last)
{
    /// <summary>Null for a log that has no checkpoint yet.</summary>
    public static SegmentChain? Parse(string text) =>
        Array.ConvertAll(text.Split(' ', StringSplitOptions.RemoveEmptyEntries), part => long.Parse(part, CultureInfo.InvariantCulture))
            is [var epoch, var first, var last] ? new SegmentChain(epoch, first, last) : null;

    /// <summary>Names sort in the order of their writing.</summary>
    public string NameOf(string folder, long segment) => string.Create(CultureInfo.InvariantCulture, $"{folder}{Epoch:D10}-{segment:D10}");

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"{Epoch} {First} {Last}");
}
