--! layouts plain
CREATE TABLEGROUP shop WITH (shard = 2);
CREATE TABLE carts (id int PRIMARY KEY, owner text) WITH (tablegroup = shop);
CREATE TABLE lines (cart int REFERENCES carts, pieces int) USING mars3 WITH (tablegroup = shop, shard = 2);
CREATE TABLE notes (body text);
INSERT INTO carts VALUES (1, 'ann'), (2, 'bo');
INSERT INTO lines VALUES (1, 4), (2, 6);
INSERT INTO notes VALUES ('fragile');

-- A table that named no shard moves as it joins.
ALTER TABLE notes SET (tablegroup = shop);
SELECT gp_segment_id + 1, body FROM notes;
--> 2|fragile
CREATE TABLE pinned (a int) WITH (shard = 1);
ALTER TABLE pinned SET (tablegroup = shop);
--> ERROR 22023 Specified shard not matched
ALTER TABLE pinned SET (tablegroup = nothing);
--> ERROR 42704
ALTER TABLE carts SET DISTRIBUTED BY (id);
--> ERROR 55000
CREATE TABLE texts (body text) PARTITION BY LIST (body);
ALTER TABLE texts ATTACH PARTITION notes DEFAULT;
--> ERROR 42P16

-- A move is undone with its transaction.
BEGIN;
ALTER TABLEGROUP shop SET (shard = 3);
SELECT DISTINCT gp_segment_id + 1 FROM lines;
--> 3
ROLLBACK;
SELECT DISTINCT gp_segment_id + 1 FROM lines;
--> 2
ALTER TABLEGROUP shop SET (shard = 4);
ALTER TABLEGROUP shop RENAME TO store;
SELECT tablegroup_name, table_name, shard_id FROM information_schema.tablegroup ORDER BY 2;
--> store|carts|4
--> store|lines|4
--> store|notes|4
SELECT reloptions FROM pg_class WHERE relname = 'lines';
--> {shard=4,tablegroup=store}
INSERT INTO lines VALUES (3, 1);
--> ERROR 23503
SELECT remap_shardid(4, 99);
--> ERROR 42704
SELECT count(*) FROM remap_shardid(4, 1);
--> 1
SELECT c.gp_segment_id + 1, owner, pieces FROM carts c JOIN lines ON cart = id ORDER BY id;
--> 1|ann|4
--> 1|bo|6

CREATE ROLE ${ID}_clerk;
ALTER TABLEGROUP store OWNER TO ${ID}_clerk;
DROP ROLE ${ID}_clerk;
--> ERROR 2BP01
DROP TABLEGROUP store;
DROP TABLEGROUP IF EXISTS store;
DROP ROLE ${ID}_clerk;
ALTER TABLE carts SET (shard = 3);
SELECT gp_segment_id + 1, count(*) FROM carts GROUP BY 1;
--> 3|2
