using System.Diagnostics;
using System.Numerics;
using System.Runtime.Intrinsics;
using Granary.Benchmarks.Servers;

namespace Granary.Tests.Storage;

/// <summary>The runtime fixes its vector instructions at start, so the encodings' properties run again in a process for each set.</summary>
public class VectorWidthTests
{
    private const string MostBits = "GRANARY_TEST_VECTOR_BITS";

    [Theory]
    [InlineData(0, "DOTNET_EnableHWIntrinsic=0")]
    [InlineData(128, "DOTNET_EnableAVX2=0 DOTNET_MaxVectorTBitWidth=128")]
    [InlineData(256, "DOTNET_EnableAVX512=0")]
    [InlineData(512, "DOTNET_MaxVectorTBitWidth=512 DOTNET_PreferredVectorBitWidth=512")]
    public async Task The_encodings_hold_with_vectors_of_at_most(int bits, string settings)
    {
        var start = new ProcessStartInfo("dotnet", [
            typeof(EncodingTests).Assembly.Location, "-class", typeof(EncodingTests).FullName!]);
        foreach (var setting in $"{settings} {MostBits}={bits}".Split(' ').Select(setting => setting.Split('=')))
        {
            start.Environment[setting[0]] = setting[1];
        }

        Assert.Matches(@"Total: [1-9]\d+, Errors: 0, Failed: 0", await PostgresProcess.RunAsync(start));
    }

    /// <summary>Fails in such a process if the runtime has ignored its settings.</summary>
    internal static void RequireAskedWidth()
    {
        var used = !Vector.IsHardwareAccelerated ? 0 : Math.Max(Vector<byte>.Count * 8, Vector256.IsHardwareAccelerated ? 256 : 128);
        Assert.InRange(used, 0, int.TryParse(Environment.GetEnvironmentVariable(MostBits), out var most) ? most : int.MaxValue);
    }
}
