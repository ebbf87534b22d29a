--! layouts plain
CREATE TABLESPACE ${ID} LOCATION '${DIR}';
CREATE TABLEGROUP archive WITH (shard = 1);
CREATE TABLE events (id int PRIMARY KEY, note text) USING mars3 WITH (tablegroup = archive, ttl_space = '${ID}') ORDER BY (id);
INSERT INTO events SELECT n, 'note ' || n FROM generate_series(1, 9000) n;
SELECT matrixts_internal.mars3_degrade('events', -1);
--> 1
DELETE FROM events WHERE id <= 5000;
INSERT INTO events VALUES (1, 'fresh');
ALTER TABLE events ADD COLUMN flag int DEFAULT 7;
CREATE TABLE objects AS SELECT object_key FROM granary.runs WHERE table_name = 'events';

-- A cold run changes shards with its delete vector and its index, and stays the same object.
ALTER TABLEGROUP archive SET (shard = 3);
SELECT shard, tier, rows, deleted_rows FROM granary.runs JOIN objects USING (object_key) WHERE table_name = 'events';
--> 3|cold|9000|5000
SELECT count(*), sum(flag), max(gp_segment_id) FROM events;
--> 4001|28007|2
INSERT INTO events VALUES (8000, 'twice');
--> ERROR 23505

-- A move that is rolled back takes nothing with it, and one in a transaction brings that transaction's own changes.
BEGIN;
UPDATE events SET note = 'changed' WHERE id = 9000;
ALTER TABLEGROUP archive SET (shard = 2);
SELECT note, gp_segment_id FROM events WHERE id = 9000;
--> changed|1
ROLLBACK;
SELECT note, gp_segment_id FROM events WHERE id = 9000;
--> note 9000|2

-- Every copy of a replicated table names the one object.
ALTER TABLE events RESET (tablegroup);
ALTER TABLE events SET DISTRIBUTED REPLICATED;
SELECT count(DISTINCT shard) FROM granary.runs JOIN objects USING (object_key) WHERE table_name = 'events';
--> 4
ALTER TABLE events SET DISTRIBUTED BY (id);
SELECT count(*), count(DISTINCT gp_segment_id), sum(flag), max(note) FROM events;
--> 4001|4|28007|note 9000

-- What is written while a move waits for a reader reaches the new place, also if it changes shards.
--! on reader
BEGIN;
SELECT count(*) FROM events;
--> 4001
--! on main
--! blocks
ALTER TABLE events SET DISTRIBUTED RANDOMLY;
--! on writer
--! eventually
SELECT kind, tables, state, rows_copied FROM granary.jobs WHERE database = current_database() AND kind = 'move';
--> move|public.events|switching|4001
UPDATE events SET id = id + 10000 WHERE id > 8000;
DELETE FROM events WHERE id BETWEEN 5001 AND 6000;
INSERT INTO events VALUES (2, 'during', 1);
--! on reader
UPDATE events SET flag = 0 WHERE id = 1;
COMMIT;
--! on main
--! resumes
SELECT count(*), count(DISTINCT id), max(id), sum(flag) FROM events;
--> 3002|3002|19000|21001
SELECT count(*) FROM granary.jobs WHERE database = current_database() AND kind = 'move';
--> 0

-- A move that fails is given up.
--! on reader
BEGIN;
SELECT count(*) FROM events;
--> 3002
--! on main
SET lock_timeout = 100;
ALTER TABLE events SET (shard = 2);
--> ERROR 55P03
--! on reader
COMMIT;
SELECT count(DISTINCT gp_segment_id) FROM events;
--> 4
DROP TABLE events;
DROP TABLESPACE ${ID};
