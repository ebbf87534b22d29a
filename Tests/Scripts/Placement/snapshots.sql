--! layouts plain
CREATE TABLE stock (id int PRIMARY KEY, pieces int);
CREATE TABLE other (a int);
INSERT INTO stock SELECT n, 1 FROM generate_series(1, 100) n;
ALTER TABLE stock ADD COLUMN unit text DEFAULT 'box';

-- A snapshot from before two moves sees the rows of its time.
--! on early
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM other;
--> 0
--! on main
UPDATE stock SET pieces = 2;
ALTER TABLE stock SET DISTRIBUTED BY (id);
--! on middle
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT count(*) FROM other;
--> 0
--! on main
UPDATE stock SET pieces = 3;
ALTER TABLE stock SET (shard = 3);
CREATE INDEX ON stock (pieces);
VACUUM;
--! on early
SELECT count(*), sum(pieces), min(unit) FROM stock;
--> 100|100|box
SELECT count(*) FROM stock WHERE pieces = 1;
--> 100
UPDATE stock SET pieces = 0 WHERE id = 1;
--> ERROR 40001
ROLLBACK;
--! on middle
SELECT pieces FROM stock WHERE id = 77;
--> 2
COMMIT;
SELECT sum(pieces) FROM stock;
--> 300
