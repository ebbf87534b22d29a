using Granary.Engine.Catalogs;

namespace Granary.Engine.Backups;

/// <summary>One backup: the catalogs, and the objects that hold the rows of one snapshot. It is written last.</summary>
/// <param name="TakenAt">In microseconds since 2000-01-01 UTC.</param>
/// <param name="Shared">The cluster's catalog.</param>
/// <param name="NextOid">No oid from here on had been given out.</param>
/// <param name="NextRowIds">The same for each shard's row ids.</param>
/// <param name="Databases">Each database's part.</param>
public sealed record BackupManifest(long TakenAt, CatalogObject[] Shared, int NextOid, long[] NextRowIds, DatabaseBackup[] Databases);

public sealed record DatabaseBackup(int Oid, CatalogObject[] Objects, SequenceBackup[] Sequences, BackupPiece[] Pieces);

public sealed record SequenceBackup(int Oid, long Last, bool IsCalled);

/// <summary>A run of a leaf on one shard, or some of its fresh rows.</summary>
/// <param name="TableOid">The leaf.</param>
/// <param name="Shard">For a replicated table, its first copy's.</param>
/// <param name="Run">The run's descriptor and delete vector; null for fresh rows.</param>
/// <param name="Keys">Its objects in the backup.</param>
/// <param name="Rows">Those that the snapshot sees.</param>
/// <param name="CopiedBytes">What this backup had to write of it.</param>
public sealed record BackupPiece(int TableOid, int Shard, Bytes? Run, string[] Keys, long Rows, long CopiedBytes);

/// <summary>A silo's way to backups. Their place is a tablespace, or a folder in the form of one.</summary>
public interface IBackups
{
    /// <summary>A catalog with every change that had its timestamp before this call.</summary>
    Task<Catalog> ReadSettledAsync(int catalogOid);

    /// <summary>The keys that the latest backup there names, and whose objects are still there.</summary>
    Task<Dictionary<(int DatabaseOid, int TableOid), string[]>> ListKnownAsync(TablespaceDef place, CancellationToken cancellation);

    Task<string> WriteAsync(TablespaceDef place, BackupManifest manifest, CancellationToken cancellation);
}
