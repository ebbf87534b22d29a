--! postgres
--! layouts plain
SELECT substring('foobar' FROM 'fo|foo|foob'), regexp_replace('one oneself', 'one(self)?|o', '<\&>', 'g');
--> foob|<one> <oneself>
SELECT regexp_match('weeknights', '(week|wee)(night|knights)'), regexp_match('xx123yy', '(.*?)(\d+)(.*)');
--> {wee,knights}|{xx,1,""}
SELECT regexp_match('abab', '(a|ab)*'), regexp_match('ppq', '^(p*){1,1}?(.*)$'), regexp_match('k', '(z)?k');
--> {ab}|{"",ppq}|{NULL}
SELECT regexp_replace('cab', '(a|(ca)*)+?b', '-'), regexp_match('a😀b', '(.)(.)+'), substring('abc' SIMILAR '%#"b%#"' ESCAPE '#');
--> -|{a,b}|bc
SELECT 'aa' ~ '(a)(?=\1)';
--> ERROR 2201B
SELECT 'a' ~ 'a{256}';
--> ERROR 2201B
