namespace Granary.Storage.Indexes;

/// <summary>A temporary file, for what an index build cannot hold in memory.</summary>
public interface IBatchSpill : IDisposable
{
    /// <summary>Writes a batch, and gives the way to read it again.</summary>
    Func<Batch> Write(Batch batch);
}
