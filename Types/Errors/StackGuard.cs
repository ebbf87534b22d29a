using System.Runtime.CompilerServices;

namespace Granary.Types;

/// <summary>A stack overflow ends the process, so every recursive walk over users' input calls this first.</summary>
public static class StackGuard
{
    public static void Check()
    {
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new SqlException(SqlState.StatementTooComplex, "stack depth limit exceeded");
        }
    }
}
