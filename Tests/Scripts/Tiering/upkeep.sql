--! layouts plain
-- What becomes of cold runs: merged before they go, rewritten only when mostly deleted, and deleted with their rows.
CREATE TABLESPACE ${ID} LOCATION '${DIR}' WITH (oss_keyprefix = 'a/b', oss_cache_size = 1);
CREATE TABLE t (id int, day date) USING mars3 WITH (ttl_space = '${ID}', shard = 1) ORDER BY (id);
INSERT INTO t SELECT n, '2020-01-01' FROM generate_series(1, 5000) n;
INSERT INTO t SELECT n, '2020-01-02' FROM generate_series(5001, 10000) n;
INSERT INTO t VALUES (10001, '2020-01-03');
SELECT matrixts_internal.mars3_degrade('t', -1);
--> 1
SELECT table_schema, tablespace = '${ID}', hot_runs, cold_runs, due_runs, cold_bytes = pg_relation_size('t') FROM granary.tiering;
--> public|t|0|1|0|t
CREATE TABLE first_key AS SELECT object_key FROM granary.runs WHERE table_name = 't';
DELETE FROM t WHERE id <= 5000;
VACUUM t;
SELECT rows, deleted_rows, object_key LIKE 'a/b/%' FROM granary.runs JOIN first_key USING (object_key);
--> 10001|5000|t
DELETE FROM t WHERE id <= 9000;
--! eventually
SELECT tier, rows, deleted_rows FROM granary.runs WHERE table_name = 't';
--> cold|1001|0
DELETE FROM t WHERE id = 10001;
--! eventually
VACUUM FULL t;
SELECT tier, rows - deleted_rows FROM granary.runs WHERE table_name = 't';
--> cold|1000

-- A move changes no row, and passes over what cannot move.
BEGIN READ ONLY;
SELECT matrixts_internal.mars3_degrade('t', -1), matrixts_internal.mars3_degrade('first_key', -1);
--> WARNING 01000
--> 0|0
COMMIT;

-- With both caches off, every read is a request.
SET matrixts.enable_object_cache = off;
SET mars3.enable_object_prefetch = off;
SELECT sum(id) FROM t;
--> 9500500
CREATE TABLE before AS SELECT requests, cache_hits FROM granary.tiering;
SELECT sum(id) FROM t;
--> 9500500
SELECT n.requests - b.requests, n.cache_hits - b.cache_hits FROM granary.tiering n, before b;
--> 1|0
RESET ALL;

TRUNCATE t;
SELECT count(*) FROM matrixts_internal.oss_junkobjects('${ID}');
--> 0
COPY (SELECT 1) TO '${DIR}/a/b/stray';
SELECT key, size FROM matrixts_internal.oss_junkobjects('${ID}');
--> a/b/stray|2
SELECT matrixts_internal.oss_clean_junk('${ID}', '0');
--> 0
SELECT matrixts_internal.oss_clean_junk('${ID}', '100000 years');
--> 0
SELECT matrixts_internal.oss_clean_junk('${ID}', '-1 day');
--> ERROR 22023
SELECT * FROM matrixts_internal.oss_junkobjects('nowhere');
--> ERROR 42704

-- Objects and credentials are for superusers, even if another role owns the tablespace.
CREATE ROLE ${ID};
ALTER TABLESPACE ${ID} OWNER TO ${ID};
SET ROLE ${ID};
SELECT * FROM matrixts_internal.oss_junkobjects('${ID}');
--> ERROR 42501
SELECT matrixts_internal.oss_clean_junk('${ID}', '0');
--> ERROR 42501
ALTER TABLESPACE ${ID} SET (oss_cache_size = 2);
--> ERROR 42501
RESET ROLE;
DROP TABLE t;
DROP TABLESPACE ${ID};
DROP ROLE ${ID};

-- Options are checked without a request.
CREATE TABLESPACE ${ID} LOCATION '${DIR}' WITH (oss_keyprefix = '../up');
--> ERROR 22023
CREATE TABLESPACE ${ID} LOCATION '${DIR}' WITH (oss_bucket = 'b', oss_endpoint = 'http://user:secret@127.0.0.1');
--> ERROR 22023
CREATE TABLESPACE ${ID} LOCATION '${DIR}' WITH (oss_bucket = 'a/b', oss_endpoint = 'http://127.0.0.1');
--> ERROR 22023
CREATE TABLESPACE ${ID} LOCATION '${DIR}' WITH (azure_container = 'c', azure_connection_string = 'BlobEndpoint=http://127.0.0.1/one');
CREATE TABLE t (id int) USING mars3 WITH (ttl_space = '${ID}');
ALTER TABLESPACE ${ID} SET (azure_connection_string = 'BlobEndpoint=http://127.0.0.1/two');
--> ERROR 55000
DROP TABLE t;
DROP TABLESPACE ${ID};
