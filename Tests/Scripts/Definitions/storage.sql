--! layouts plain
CREATE TABLESPACE ${ID}_cellar LOCATION '${DIR}/cellar' WITH (oss_cache_size = 10);
CREATE TABLESPACE ${ID}_wrong LOCATION 'relative';
--> ERROR 42P17
CREATE TABLESPACE ${ID}_wrong LOCATION '${DIR}/wrong' WITH (depth = 3);
--> ERROR 22023 unrecognized parameter "depth"

-- Engines in each spelling, and where a table lives unless it says.
CREATE TABLE a (k int) WITH (engine = RocksDB, shard = 2);
CREATE TABLE b (v text, k int PRIMARY KEY) WITH (appendonly = true, orientation = column, compresstype = zlib, compresslevel = 9);
CREATE TABLE c (k int, v text) ORDER BY (v, k) USING MARS3;
CREATE TABLE d (k int) USING ao_row WITH (distributed = replicated);
SELECT relname, amname, relshardid, reloptions FROM pg_class JOIN pg_am m ON m.oid = relam WHERE length(relname) = 1 ORDER BY 1;
--> a|heap|2|{engine=rocksdb,shard=2}
--> b|ao_column|0|{compresstype=zlib,compresslevel=9,distributed_by=k}
--> c|mars3|0|{distributed_by=k,"order_by=v,k"}
--> d|ao_row|0|{distributed=replicated}
CREATE TABLE commas ("a,b" int, c int) USING mars3 WITH (distributed_by = '"a,b"', order_by = 'C, "a,b"');
DROP TABLE commas;
CREATE TABLE wrong (k int) USING mars3 WITH (compresstype = zlib, compresslevel = 10);
--> ERROR 22023
CREATE TABLE wrong (k int) USING mars3 WITH (mars3options = 'rowstore_size=0');
--> ERROR 22023
CREATE TABLE wrong (k int) USING mars3 WITH (engine = innodb);
--> ERROR 22023
CREATE TABLE wrong (k int) USING granite;
--> ERROR 42704
CREATE TABLE wrong (k int) WITH (shard = 99);
--> ERROR 42704
CREATE TABLE wrong (k int) WITH (shard = 1) DISTRIBUTED RANDOMLY;
--> ERROR 42P16
CREATE TABLE wrong (k int) DISTRIBUTED BY (k, k);
--> ERROR 42701
CREATE TABLE wrong (k int) INHERITS (a);
--> ERROR 0A000

-- A new place or engine keeps the rows and the keys.
INSERT INTO b SELECT 'v' || n % 2, n FROM generate_series(1, 200) n;
ALTER TABLE b SET (shard = 3);
SELECT gp_segment_id, count(*) FROM b GROUP BY 1;
--> 2|200
ALTER TABLE b SET ACCESS METHOD heap, SET DISTRIBUTED BY (v);
INSERT INTO b VALUES ('other', 7);
--> ERROR 23505
ALTER TABLE b DROP COLUMN v;
VACUUM b;
SELECT min(layout), sum(rows), sum(bytes) = pg_relation_size('b') FROM granary.runs WHERE table_name = 'b';
--> rows|200|t
SELECT reloptions[3], (SELECT count(*) FROM b WHERE k = 7) FROM pg_class WHERE relname = 'b';
--> distributed=randomly|1

CREATE TABLE steps (n int) PARTITION BY RANGE (n) (START (0) EXCLUSIVE END (25) INCLUSIVE EVERY (10), DEFAULT PARTITION rest);
SELECT relname, relshardid, pg_get_expr(relpartbound, oid) FROM pg_class WHERE relname LIKE 'steps_%' ORDER BY 1;
--> steps_1_prt_1|1|FOR VALUES FROM (1) TO (11)
--> steps_1_prt_2|2|FOR VALUES FROM (11) TO (21)
--> steps_1_prt_3|3|FOR VALUES FROM (21) TO (26)
--> steps_1_prt_rest|4|DEFAULT
CREATE TABLE wrong (n int) PARTITION BY RANGE (n) (START (0) END (9) EVERY (0));
--> ERROR 42P17
CREATE TABLE wrong (n int) PARTITION BY RANGE (n) (START (0) END (9), START (5) END (20));
--> ERROR 42P17

-- Partitions take the policy when they are made, or by CASCADE; one of rows stays hot.
CREATE TABLE crop (day date, tons int) USING mars3 WITH (ttl_space = '${ID}_cellar')
PARTITION BY RANGE (day) (START ('2024-01-31') END ('2024-04-01') EVERY ('1 month'));
CREATE TABLE crop_new PARTITION OF crop DEFAULT USING heap;
ALTER TABLE crop SET (ttl_interval = '900 years') CASCADE;
SELECT pg_get_expr(relpartbound, oid), 'ttl_interval=900 years' = ANY (reloptions) FROM pg_class WHERE relname LIKE 'crop_%' ORDER BY relname;
--> FOR VALUES FROM ('2024-01-31') TO ('2024-02-29')|t
--> FOR VALUES FROM ('2024-02-29') TO ('2024-03-31')|t
--> FOR VALUES FROM ('2024-03-31') TO ('2024-04-01')|t
--> DEFAULT|f
INSERT INTO crop VALUES ('2024-02-02', 1), ('2025-01-01', 2);
SELECT matrixts_internal.mars3_degrade('crop', -1);
--> 1
ALTER TABLE crop RESET (ttl_interval, ttl_space) CASCADE;
--> ERROR 55000
ALTER TABLESPACE ${ID}_cellar SET (oss_keyprefix = 'elsewhere');
--> ERROR 55000
DROP TABLESPACE ${ID}_cellar;
--> ERROR 55000
SELECT matrixts_internal.mars3_recall('crop');
--> 1
ALTER TABLE crop RESET (ttl_interval, ttl_space) CASCADE;
CREATE TABLE wrong (sown date, cut date) USING mars3 WITH (ttl_interval = '1 d', ttl_space = '${ID}_cellar');
--> ERROR 42P16
CREATE TABLE season (sown date, cut date) USING mars3 WITH (ttl_interval = '1 d', ttl_space = '${ID}_cellar', ttl_column = cut);
ALTER TABLE season RENAME cut TO reaped;
ALTER TABLE season SET (ttl_interval = '2 d');
ALTER TABLE season DROP reaped;
--> ERROR 2BP01
DROP TABLE season;

-- Only a superuser reads a secret back.
ALTER TABLESPACE ${ID}_cellar SET (oss_secretkey = 'hush');
CREATE ROLE ${ID}_guest;
SET ROLE ${ID}_guest;
SELECT spcoptions FROM pg_tablespace WHERE spcname = '${ID}_cellar';
--> {oss_cache_size=10}
RESET ROLE;
DROP ROLE ${ID}_guest;
DROP TABLESPACE ${ID}_cellar;

CREATE TABLE stamp (id int AUTO_INCREMENT PRIMARY KEY, n int, twice int GENERATED ALWAYS AS (n * 2) VIRTUAL UNIQUE, edits int DEFAULT 0);
INSERT INTO stamp (id, n) VALUES (40, 1);
INSERT INTO stamp (n) VALUES (2) RETURNING id, twice;
--> 41|4
INSERT INTO stamp (n) VALUES (2);
--> ERROR 23505
