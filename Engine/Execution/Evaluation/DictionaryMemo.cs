namespace Granary.Engine.Execution.Evaluation;

/// <summary>A function's results for the entries of the dictionary that the latest batches share.</summary>
internal sealed class DictionaryMemo
{
    private Column? _dictionary;
    private Column? _results;
    private long _rows;

    /// <summary>The owner's own. It is kept only in a pipeline, and only if the function is the same for every batch.</summary>
    public static DictionaryMemo Of(object owner, bool isFixed, RunContext context) =>
        isFixed && context.Scratch is not null ? context.StateOf<DictionaryMemo>(owner) : new();

    /// <summary>Null until enough rows have come to repay the work, and if the function fails for an entry.</summary>
    public Column? Apply(DictionaryColumn coded, Func<Column, Column> function)
    {
        if (_dictionary != coded.Dictionary)
        {
            (_dictionary, _results, _rows) = (coded.Dictionary, null, 0);
        }

        if (_results is null && (_rows += coded.Length) >= 2L * coded.Dictionary.Length)
        {
            using var loan = Scratch.Lend(null);
            try
            {
                _results = function(coded.Dictionary).Flatten();
            }
            catch (SqlException)
            {
                // The entry at fault may be one that no row has. If a row does have it, the caller meets the error again.
                _rows = long.MinValue;
            }
        }

        return _results is null ? null : coded.WithDictionary(_results);
    }
}
