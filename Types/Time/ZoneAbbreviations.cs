namespace Granary.Types;

internal static class ZoneAbbreviations
{
    private static readonly (double Hours, string Names)[] FixedOffsets =
    [
        (-10, "HST TAHT"), (-9.5, "MART"), (-9, "AKST GAMT"), (-8, "PST AKDT"), (-7, "MST PDT"), (-6, "CST MDT GALT"),
        (-5, "EST CDT COT PET ACT"), (-4, "AST EDT BOT AMT"), (-3.5, "NST NFT"), (-3, "ADT BRT BRA GFT UYT WGT PMST CLST PYST"),
        (-2.5, "NDT"),
        (-2, "BRST FNT UYST WGST PMDT"), (-1, "AZOT EGT FNST"), (0, "UTC UT UCT GMT Z ZULU WET AZOST EGST"),
        (1, "CET MET MEZ BST WAT WETDST"),
        (2, "EET CEST CETDST MEST MESZ METDST SAST IST BDST"), (3, "EEST EETDST EAT FET"), (3.5, "IRT"), (4, "MSD MUT RET SCT"),
        (4.5, "AFT"),
        (5, "PKT UZT MVT TFT MUST"), (5.75, "NPT"), (6, "BDT BTT ALMT PKST UZST XJT"), (6.5, "MMT"), (7, "ICT CXT WAST ALMST"),
        (8, "HKT AWST PHT MYT BNT CCT BORT WADT"), (9, "JST KST PWT JAYT AWSST"), (9.5, "ACST CAST"), (10, "AEST PGT KDT CHUT LIGT"),
        (10.5, "ACDT ACSST CADT SADT LHST"), (11, "AEDT AESST VUT PONT"), (12, "NZST NZT FJT MHT TVT WFT GILT"), (12.75, "CHAST"),
        (13, "NZDT FJST TOT"), (13.75, "CHADT"),
    ];

    // These have meant different offsets at different times, so they follow their place.
    private static readonly Dictionary<string, string> Places = new(StringComparer.OrdinalIgnoreCase)
    {
        ["MSK"] = "Europe/Moscow",
        ["VET"] = "America/Caracas",
        ["SGT"] = "Asia/Singapore",
        ["ART"] = "America/Argentina/Buenos_Aires",
        ["CLT"] = "America/Santiago",
        ["YEKT"] = "Asia/Yekaterinburg",
        ["NOVT"] = "Asia/Novosibirsk",
        ["IRKT"] = "Asia/Irkutsk",
        ["VLAT"] = "Asia/Vladivostok",
    };

    private static readonly Dictionary<string, Zone> Fixed = FixedOffsets
        .SelectMany(group => group.Names.Split(' ').Select(name => Zone.Fixed((int)(group.Hours * 3600), name)))
        .ToDictionary(zone => zone.Name, StringComparer.OrdinalIgnoreCase);

    public static Zone? Find(string name) =>
        Places.TryGetValue(name, out var place) ? new PlaceZone(Zone.Find(place)!) : Fixed.GetValueOrDefault(name);

    /// <summary>Unlike the place itself, it gives a skipped local time the later offset.</summary>
    private sealed class PlaceZone(Zone place) : Zone(place.Name)
    {
        public override ZoneState At(long utc) => place.At(utc);

        public override int OffsetOfLocal(long local) => place.At(local - (place.OffsetOfLocal(local) * Moments.Second)).Offset;
    }
}
