--! layouts plain
CREATE TABLE bad (a int, b int) USING mars3 WITH (uniquemode=true) ORDER BY (a, b);
--> ERROR 42P16 uniquemode needs a sort key whose first column is NOT NULL
CREATE TABLE bad (a int NOT NULL, b int) USING mars3 WITH (uniquemode=true) DISTRIBUTED BY (b) ORDER BY (a);
--> ERROR 42P16 uniquemode needs a distribution key
CREATE TABLE bad (a int NOT NULL, b int) USING mars3 WITH (uniquemode=true) ORDER BY (a) PARTITION BY RANGE (b);
--> ERROR 42P16 uniquemode needs a partition key

CREATE TABLE latest (vin text NOT NULL, at int, lng float8, speed int) USING mars3 WITH (uniquemode=true, mars3options='nbuckets=4')
ORDER BY (vin, at) PARTITION BY RANGE (at) (START (0) END (20) EVERY (10), DEFAULT PARTITION others);
INSERT INTO latest VALUES ('a', 1, 1, 10), ('a', 1, NULL, 20), ('a', NULL, 5, 5), ('b', 11, 1, NULL), ('a', NULL, NULL, 6);
--> INSERT 0 5
VACUUM latest;
COPY latest FROM STDIN;
b	11	\N	30
b	12	2	\N
b	12	3	\N
\.
SELECT * FROM latest ORDER BY vin, at;
--> a|1|1|20
--> a|NULL|5|6
--> b|11|1|30
--> b|12|3|NULL
SELECT DISTINCT bucket FROM granary.runs;
--> 0
UPDATE latest SET at = 11 WHERE at = 12;
--> ERROR 23505
ALTER TABLE latest DROP COLUMN vin;
--> ERROR 2BP01
CREATE TABLE apart (LIKE latest);
ALTER TABLE latest ATTACH PARTITION apart FOR VALUES FROM (20) TO (30);
--> ERROR 42P16

-- Writers of one key wait for each other, and then merge.
BEGIN;
INSERT INTO latest VALUES ('c', 1, 1, NULL);
--! on other
--! blocks
INSERT INTO latest VALUES ('c', 1, NULL, 2);
--! on main
COMMIT;
--! on other
--! resumes
--> INSERT 0 1
--! on main
SELECT lng, speed FROM latest WHERE vin = 'c';
--> 1|2

-- Repeats within a load meet across its batches, and the mode survives a move.
CREATE TABLE bulk (k int NOT NULL, v int) USING mars3 WITH (uniquemode=true) ORDER BY (k);
INSERT INTO bulk SELECT n % 20000, n FROM generate_series(1, 30000) n;
VACUUM FULL bulk;
SELECT pg_indexes_size('bulk') < 3 * 30000;
--> t
ALTER TABLE bulk SET (shard = 2);
INSERT INTO bulk VALUES (1, 0);
SELECT count(*), min(v), max(v) FROM bulk;
--> 20000|0|30000

-- Turning it on merges the rows that are there.
ALTER TABLE bulk SET (uniquemode = false);
INSERT INTO bulk VALUES (1, 7);
SELECT count(*) FROM bulk WHERE k = 1;
--> 2
ALTER TABLE bulk SET (uniquemode = true);
SELECT v FROM bulk WHERE k = 1;
--> 7

CREATE TABLE two (k int NOT NULL, v int) USING mars2;
INSERT INTO two VALUES (1, 1), (1, 2);
CREATE INDEX ON two (k) WITH (uniquemode=true);
--> ERROR 42P16
CREATE INDEX by_k ON two USING mars2_btree (k) WITH (uniquemode=true);
INSERT INTO two VALUES (1, NULL);
SELECT * FROM two;
--> 1|2
DROP INDEX by_k;
INSERT INTO two VALUES (1, 3);
SELECT count(*) FROM two;
--> 2
