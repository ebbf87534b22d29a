using System.Text;
using Granary.Sql.Lexing;

namespace Granary.Engine.SystemViews;

/// <summary>A query's text and tokens, with replacements that leave every position as it was.</summary>
internal sealed class QueryText(string source)
{
    private readonly SortedDictionary<int, (int End, string Text)> _edits = [];

    public Token[] Tokens { get; } = Tokenizer.Tokenize(source).Tokens.ToArray();

    public Token this[int index] => Tokens[index];

    public int TokenAt(int position) => Array.FindIndex(Tokens, token => token.Position >= position);

    public int Closing(int open)
    {
        var (at, depth) = (open, 1);
        while (depth > 0)
        {
            depth += Tokens[++at].Is("(") ? 1 : Tokens[at].Is(")") ? -1 : 0;
        }

        return at;
    }

    /// <summary>The end of the dotted name, or the star, that starts at a position.</summary>
    public int EndOfName(int position)
    {
        var last = TokenAt(position);
        while (Tokens[last + 1].Is("."))
        {
            last += 2;
        }

        return Tokens[last].End;
    }

    public void Replace(int position, string text) => Replace(position, EndOfName(position), text);

    public void Replace(int start, int end, string text) => _edits[start] = (end, text);

    public string Edited(int from = 0, int? to = null)
    {
        var (text, end) = (new StringBuilder(), to ?? Tokens.Last(token => token.Kind != TokenKind.End && !token.Is(";")).End);
        foreach (var (start, edit) in _edits.Where(edit => edit.Key >= from && edit.Value.End <= end))
        {
            text.Append(source, from, start - from).Append(edit.Text);
            from = edit.End;
        }

        return text.Append(source, from, end - from).ToString();
    }

    /// <summary>The last token of each item of the select list.</summary>
    public List<int> ItemEnds()
    {
        var (ends, depth) = (new List<int>(), 0);
        for (var i = 1; ; i++)
        {
            var token = Tokens[i];
            depth += token.Is("(") || token.Is("[") ? 1 : token.Is(")") || token.Is("]") ? -1 : 0;
            var isLast = token.Kind == TokenKind.End || (depth == 0 && token.Kind == TokenKind.Word
                && token.Text is "from" or "where" or "group" or "having" or "order" or "limit" or "offset" or "fetch" or "window"
                && Tokens[i - 1].Text is not ("distinct" or "within" or "as" or "."));
            ends.AddRange(isLast || (depth == 0 && token.Is(",")) ? [i - 1] : []);
            if (isLast)
            {
                return ends;
            }
        }
    }
}
