--! postgres
CREATE TABLE stock (item int PRIMARY KEY, name text NOT NULL UNIQUE, units int DEFAULT 5 CHECK (units >= 0));
INSERT INTO stock VALUES (1, 'rye', DEFAULT), (2, 'oats', 0) RETURNING *;
--> 1|rye|5
--> 2|oats|0
INSERT INTO stock VALUES (3, 'spelt', 1), (4, 'rye', 1);
--> ERROR 23505
INSERT INTO stock VALUES (3, NULL);
--> ERROR 23502
UPDATE stock SET units = units - 1;
--> ERROR 23514
SELECT * FROM stock ORDER BY 1;
--> 1|rye|5
--> 2|oats|0

-- A changed key may move the row to another shard.
UPDATE stock SET item = item + 100, (name, units) = (SELECT upper(name), 7) WHERE item = 2 RETURNING *;
--> 102|OATS|7
UPDATE stock SET item = 1 WHERE item = 102;
--> ERROR 23505
UPDATE stock SET name = 'rye' WHERE item = 102;
--> ERROR 23505

INSERT INTO stock VALUES (1, 'a', 10), (5, 'b', 1) ON CONFLICT (item) DO UPDATE SET units = stock.units + excluded.units RETURNING *;
--> 1|rye|15
--> 5|b|1
INSERT INTO stock VALUES (6, 'b'), (7, 'c'), (8, 'c'), (7, 'd') ON CONFLICT DO NOTHING RETURNING item;
--> 7
INSERT INTO stock VALUES (9, 'c', 2) ON CONFLICT (name) DO UPDATE SET units = 2 WHERE stock.units < 5;
--> INSERT 0 0
INSERT INTO stock VALUES (9, 'e'), (9, 'f') ON CONFLICT (item) DO UPDATE SET units = 1;
--> ERROR 21000
INSERT INTO stock VALUES (9, 'c') ON CONFLICT (item) DO NOTHING;
--> ERROR 23505
INSERT INTO stock VALUES (9, 'e') ON CONFLICT (units) DO NOTHING;
--> ERROR 42P10

CREATE TABLE counted (item int, units int);
INSERT INTO counted VALUES (1, 3), (1, 3), (5, 0), (20, 4);
UPDATE stock s SET units = s.units + c.units FROM counted c WHERE c.item = s.item;
--> UPDATE 2
MERGE INTO stock s USING counted c ON s.item = c.item WHEN MATCHED THEN DELETE;
--> ERROR 21000
MERGE INTO stock s USING (SELECT DISTINCT * FROM counted) c ON s.item = c.item
  WHEN MATCHED AND c.units = 0 THEN DELETE
  WHEN MATCHED THEN UPDATE SET units = c.units
  WHEN NOT MATCHED THEN INSERT VALUES (c.item, 'new', c.units);
--> MERGE 3
SELECT * FROM stock ORDER BY 1;
--> 1|rye|3
--> 7|c|5
--> 20|new|4
--> 102|OATS|7
WITH sold AS (DELETE FROM stock USING counted c WHERE c.item = stock.item RETURNING stock.item, 0) INSERT INTO counted SELECT * FROM sold;
SELECT (SELECT count(*) FROM stock), (SELECT count(*) FROM counted);
--> 2|6

-- A statement does not see its own rows.
INSERT INTO counted SELECT * FROM counted;
SELECT count(*) FROM counted;
--> 12

CREATE VIEW plenty AS SELECT item, units AS amount FROM stock WHERE units > 5 WITH CHECK OPTION;
UPDATE plenty SET amount = amount + 1 RETURNING *;
--> 102|8
UPDATE plenty SET amount = 0;
--> ERROR 44000

CREATE TABLE season (day int, note text, PRIMARY KEY (day)) PARTITION BY RANGE (day);
CREATE TABLE spring PARTITION OF season FOR VALUES FROM (MINVALUE) TO (100);
CREATE TABLE summer PARTITION OF season FOR VALUES FROM (100) TO (200);
INSERT INTO season VALUES (99, 'sow'), (100, 'weed');
UPDATE season SET day = day + 50 WHERE note = 'sow' RETURNING tableoid::regclass, day;
--> summer|149
UPDATE summer SET day = 1 WHERE day = 100;
--> ERROR 23514
INSERT INTO season VALUES (200, 'reap');
--> ERROR 23514
SELECT count(*) FROM season WHERE day IN (100, 149, 500) AND day < 5000000000;
--> 2
