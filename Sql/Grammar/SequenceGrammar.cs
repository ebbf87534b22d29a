using static Granary.Sql.Grammar.OptionGrammar;

namespace Granary.Sql.Grammar;

internal static class SequenceGrammar
{
    public static readonly Parser<Token, Option> Item = new Choice<Option>()
        .At("cache|minvalue|maxvalue", Label.Bind(name => Valued(name, SignedNumber)))
        .On("increment", Valued("increment", Noise("by", SignedNumber)))
        .On("start", Valued("start", Noise("with", SignedNumber)))
        .On("restart", Valued("restart", Noise("with", SignedNumber)).Otherwise(new Option("restart", null)))
        .Value("cycle", Switch("cycle"))
        .Value("no cycle", Switch("cycle", on: false))
        .Value("no minvalue", new Option("minvalue", null))
        .Value("no maxvalue", new Option("maxvalue", null))
        .On("owned by", Listed("owned_by", DottedName))
        .On("sequence name", Listed("sequence_name", DottedName));

    public static readonly Parser<Token, SequenceOptions> Options = Map(
        (before, type, after) => new SequenceOptions(type, WithoutRepeats([.. before, .. after])),
        Sequence(Item), Clause("as", TypeGrammar.Type), Sequence(Item));

    public static Parser<Token, CreateSequence> Create(Persistence persistence) =>
        Map((ifNotExists, name, options) => new CreateSequence(name, persistence, ifNotExists, options), IfNotExists, Qualified, Options);
}
