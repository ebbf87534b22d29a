namespace Granary.Types;

/// <summary>PostgreSQL's row lock modes, weakest first.</summary>
public enum RowLockMode
{
    KeyShare,
    Share,
    NoKeyUpdate,
    Update,
}

public enum LockWait
{
    Block,

    /// <summary>Fail with 55P03.</summary>
    NoWait,
    Skip,
}
