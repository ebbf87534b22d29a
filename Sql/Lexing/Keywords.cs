namespace Granary.Sql.Lexing;

/// <summary>What a word may name without quotes.</summary>
public enum KeywordClass : byte { Unreserved, ColumnName, FunctionName, Reserved }

/// <summary>The words that are restricted. Unreserved keywords are ordinary words, which the grammar knows by their text.</summary>
public static class Keywords
{
    private const string Reserved = """
        all analyse analyze and any array as asc asymmetric both case cast check collate column constraint create current_catalog
        current_date current_role current_time current_timestamp current_user default deferrable desc distinct do else end except false
        fetch for foreign from grant group having in initially intersect into lateral leading limit localtime localtimestamp not null
        offset on only or order placing primary references returning select session_user some symmetric table then to trailing true
        union unique user using variadic when where window with
        """;

    private const string FunctionNames = """
        authorization binary collation concurrently cross current_schema freeze full ilike inner is isnull join left like natural
        notnull outer overlaps right similar tablesample verbose
        """;

    private const string ColumnNames = """
        between bigint bit boolean char character coalesce dec decimal exists extract float greatest grouping inout int integer interval
        least national nchar none normalize nullif numeric out overlay position precision real row setof smallint substring time
        timestamp treat trim values varchar xmlattributes xmlconcat xmlelement xmlexists xmlforest xmlnamespaces xmlparse xmlpi xmlroot
        xmlserialize xmltable
        """;

    private static readonly Dictionary<string, KeywordClass>.AlternateLookup<ReadOnlySpan<char>> Classes = Classify();

    /// <summary>The words that are reserved in some way.</summary>
    public static IReadOnlyDictionary<string, KeywordClass> All => Classes.Dictionary;

    /// <summary>The class of a word in lower case, and the word as a string, which for a keyword is shared.</summary>
    public static (string Text, KeywordClass Class) Find(ReadOnlySpan<char> word) =>
        Classes.TryGetValue(word, out var text, out var found) ? (text, found) : (word.ToString(), KeywordClass.Unreserved);

    /// <summary>Whether the word labels an output column only after AS.</summary>
    public static bool NeedsAs(string word) => word is
        "array" or "as" or "char" or "character" or "create" or "day" or "except" or "fetch" or "filter" or "for" or "from" or "grant"
        or "group" or "having" or "hour" or "intersect" or "into" or "isnull" or "limit" or "minute" or "month" or "notnull" or "offset"
        or "on" or "order" or "over" or "overlaps" or "precision" or "returning" or "second" or "to" or "union" or "varying" or "where"
        or "window" or "with" or "within" or "without" or "year";

    private static Dictionary<string, KeywordClass>.AlternateLookup<ReadOnlySpan<char>> Classify()
    {
        var classes = new Dictionary<string, KeywordClass>(StringComparer.Ordinal);
        Add(Reserved, KeywordClass.Reserved);
        Add(FunctionNames, KeywordClass.FunctionName);
        Add(ColumnNames, KeywordClass.ColumnName);
        return classes.GetAlternateLookup<ReadOnlySpan<char>>();

        void Add(string words, KeywordClass wordClass)
        {
            foreach (var word in words.Split([' ', '\n', '\r'], StringSplitOptions.RemoveEmptyEntries))
            {
                classes.Add(word, wordClass);
            }
        }
    }
}
