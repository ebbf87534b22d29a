using Granary.Engine.Catalogs;
using Granary.Engine.Execution;

namespace Granary.Engine.Backups;

/// <summary>Copies a shard's share of a leaf to a backup. Each of its rows is an encoded <see cref="BackupPiece"/>.</summary>
/// <param name="Leaf">The leaf.</param>
/// <param name="Place">Where the backup is.</param>
/// <param name="Known">The objects that need be neither copied nor read.</param>
public sealed record BackupFragment(TableDef Leaf, TablespaceDef Place, string[] Known) : StorageFragment;

/// <summary>Gives a shard's share of a leaf some pieces of a backup. Its batches have no columns: they count the rows.</summary>
public sealed record RestoreFragment(TableDef Leaf, TablespaceDef Place, BackupPiece[] Pieces) : StorageFragment;
