using System.Runtime.InteropServices;

namespace Granary.Types;

/// <summary>The machine's ICU library, which the runtime does not load, as it runs with invariant globalization.</summary>
public static unsafe class Icu
{
    private static readonly Lazy<(nint Library, int Version)> Loaded = new(Load);

    public static bool IsPresent => Loaded.Value.Library != 0;

    /// <summary>The text in Unicode's form NFKC; without ICU, as it is.</summary>
    public static string ToCompatibleForm(string text)
    {
        if (System.Text.Ascii.IsValid(text) || !IsPresent)
        {
            return text;
        }

        // No character grows to more than this many.
        const int MostGrowth = 18;
        var (status, result) = (0, new char[text.Length * MostGrowth]);
        var form = ((delegate* unmanaged<int*, nint>)Find("unorm2_getNFKCInstance"))(&status);
        var normalize = (delegate* unmanaged<nint, char*, int, char*, int, int*, int>)Find("unorm2_normalize");
        fixed (char* from = text, to = result)
        {
            var length = normalize(form, from, text.Length, to, result.Length, &status);
            return status > 0 ? text : new string(to, 0, length);
        }
    }

    internal static nint Find(string function) => NativeLibrary.GetExport(Loaded.Value.Library, $"{function}_{Loaded.Value.Version}");

    // ICU puts its version in the names of its library and its functions.
    private static (nint, int) Load()
    {
        for (var version = 99; version >= 60; version--)
        {
            if (NativeLibrary.TryLoad($"libicui18n.so.{version}", out var library))
            {
                return (library, version);
            }
        }

        return default;
    }
}
