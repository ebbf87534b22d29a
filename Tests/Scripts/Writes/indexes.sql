--! postgres
CREATE TABLE lot (id int, grade text, moisture float8, sold boolean);
INSERT INTO lot SELECT n, 'G' || n % 50, nullif(n % 1000, 0) / 10.0, n % 2 = 0 FROM generate_series(1, 6000) n;
CREATE UNIQUE INDEX ON lot (id DESC) INCLUDE (sold);
CREATE INDEX ON lot (grade, moisture DESC);
CREATE INDEX ON lot (lower(grade)) WHERE NOT sold;
CREATE UNIQUE INDEX ON lot (grade);
--> ERROR 23505
INSERT INTO lot VALUES (6001, 'G7', NULL, false), (NULL, NULL, 1, NULL), (NULL, NULL, 2, NULL);
DELETE FROM lot WHERE id = 57;
--> DELETE 1
SET enable_seqscan = off;
SELECT grade FROM lot WHERE id = 4242;
--> G42
SELECT id FROM lot WHERE id = 5000000000;
SELECT id FROM lot WHERE id IN (58, 57, 6001, 58, NULL) ORDER BY id;
--> 58
--> 6001
SELECT id FROM lot WHERE id > 5998 AND id <= 6001 ORDER BY id DESC;
--> 6001
--> 6000
--> 5999
SELECT id FROM lot ORDER BY id DESC LIMIT 3;
--> NULL
--> NULL
--> 6001
SELECT id FROM lot ORDER BY id LIMIT 2;
--> 1
--> 2
SELECT moisture FROM lot WHERE grade = 'G7' ORDER BY moisture DESC LIMIT 2;
--> NULL
--> 95.7
SELECT count(*) FROM lot WHERE grade = 'G7' AND moisture < 10.7;
--> 11
SELECT count(*) FROM lot WHERE grade IN ('G1', 'G7') AND moisture >= 90.1;
--> 24
SELECT count(*) FROM lot WHERE lower(grade) = 'g7' AND NOT sold;
--> 120
SELECT count(*) FROM lot WHERE lower(grade) = 'g8';
--> 120
SELECT sum(lot.id) FROM (VALUES (5), (57), (5), (NULL)) wanted(id) JOIN lot USING (id);
--> 10
