global using Granary.Sql.Grammar.Combinators;
global using Granary.Sql.Lexing;
global using Granary.Sql.Syntax;
global using Pidgin;
global using static Granary.Sql.Grammar.Combinators.Clauses;
global using static Granary.Sql.Grammar.Combinators.Primitives;
global using static Granary.Sql.Grammar.NameGrammar;
global using static Granary.Sql.Grammar.Recursion;
global using static Pidgin.Parser;
