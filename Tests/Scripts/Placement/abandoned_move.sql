--! layouts plain
-- A failed move keeps old versions of all tables only until it is given up, even if its table is dropped first.
CREATE TABLE moved (n int) WITH (shard = 1);
CREATE TABLE other (n int) USING mars3 WITH (shard = 1);
INSERT INTO other SELECT generate_series(1, 10000);
--! on reader
BEGIN;
SELECT count(*) FROM moved;
--> 0
--! on main
SET lock_timeout = 100;
ALTER TABLE moved SET (shard = 2);
--> ERROR 55P03
RESET lock_timeout;
--! on reader
DROP TABLE moved;
COMMIT;
--! on main
DELETE FROM other WHERE n > 10;
--! eventually
SELECT sum(rows) FROM granary.runs WHERE table_name = 'other';
--> 10
