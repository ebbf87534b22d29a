-- What every later version must find in database-1.zip.
SELECT count(*), sum(id), count(DISTINCT name), max(at), sum(level) FROM (
    TABLE plain UNION ALL TABLE rocks UNION ALL TABLE by_row UNION ALL SELECT id, name, at, level FROM by_column
    UNION ALL TABLE older UNION ALL TABLE merged UNION ALL TABLE tiered) every_engine;
--> 4199|1262681|8|2025-01-01 00:00:00|315371
SELECT string_agg(DISTINCT tier, ',' ORDER BY tier) FROM granary.runs;
--> cold,hot
SELECT sum(extra), (SELECT sum(sum) FROM daily), (SELECT count(*) FROM names), (SELECT count(*) FROM source) FROM by_column;
--> 4200|45075|7|600
SELECT * FROM shop.kinds WHERE id = 2;
--> 2|2|t|2|20000000000|0.5|2.50|\x00ff|2024-01-03|2 mons 00:00:02|10.0.0.1|{t2,NULL}|{"n": 2}|high|(2,x)|1|A NOTE ABOUT C81E728D9D4C2F636F067F89CC14862C|4

-- Each index finds its rows, on the shard where their key's hash put them.
SET enable_seqscan = off;
SELECT (SELECT name FROM plain WHERE id = 8), (SELECT count(*) FROM plain WHERE name = 'name 1'),
    (SELECT id FROM rocks WHERE id * 2 = 200 AND level > 10), (SELECT id FROM by_column WHERE at = '2024-01-01 01:00'),
    (SELECT count(*) FROM older WHERE name = 'name 2'), (SELECT level FROM merged WHERE id = 6), (SELECT name FROM tiered WHERE id = 9),
    (SELECT id FROM tiered WHERE name = 'name 6' AND at = '2024-01-01 01:00'), (SELECT count(*) FROM tiered WHERE level > 149),
    (SELECT id FROM shop.kinds WHERE doc @> '{"n": 5}'), (SELECT id FROM shop.kinds WHERE tags @> '{t6}');
--> name 1|86|100|6|86|1.5|name 2|6|4|5|6
RESET enable_seqscan;

-- Its rules still hold, and it takes changes.
INSERT INTO plain VALUES (1);
--> ERROR 23505
INSERT INTO shop.kinds (owner) VALUES (9999);
--> ERROR 23503
INSERT INTO shop.kinds (count) VALUES (0);
--> ERROR 23514
INSERT INTO shop.kinds (note) VALUES ('new') RETURNING id > 100, note;
--> t|NEW
INSERT INTO merged VALUES (6, NULL, NULL, 99);
SELECT name, level FROM merged WHERE id = 6;
--> name 6|99
UPDATE tiered SET level = 0 WHERE id <= 300;
VACUUM FULL;
SELECT count(*), sum(level) FROM tiered;
--> 600|33788.5
SET ROLE clerk;
SELECT count(*) FROM plain;
--> 3
