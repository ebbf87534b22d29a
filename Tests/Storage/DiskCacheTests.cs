using Granary.Storage.Objects;

namespace Granary.Tests.Storage;

public sealed class DiskCacheTests
{
    [Fact]
    public void It_gives_what_was_added_keeps_to_its_limit_and_outlives_restarts()
    {
        const int Limit = 3000;
        var (files, random, hits) = (new SimulatedFileSystem(), new Random(1), 0);
        byte[][] objects = [.. Enumerable.Range(0, 3).Select(_ => random.GetItems<byte>([0, 1, 2, 3, 4], 2000))];
        var cache = new DiskCache(files, "/cache", Limit, keepsEarlierFiles: true);
        for (var step = 0; step < 5000; step++)
        {
            var (number, start, length) = (random.Next(3), random.Next(150) * 10, random.Next(1, 50) * 10);
            var expected = objects[number][start..(start + length)];
            if (cache.TryRead($"p/{number}", start, length) is { } found)
            {
                hits++;
                Assert.Equal(expected, found);
                continue;
            }

            cache.Add($"p/{number}", start, expected);
            cache = step % 50 == 0 ? new DiskCache(files, "/cache", Limit, keepsEarlierFiles: true) : cache;
            Assert.True(step % 50 == 0 || cache.TryRead($"p/{number}", start, length) is not null);
            Assert.InRange(files.Walk("/cache").Sum(file => file.Length), 1, Limit);
        }

        Assert.InRange(hits, 100, 5000);
        cache.Resize(0);
        Assert.Empty(files.Paths);
    }
}
