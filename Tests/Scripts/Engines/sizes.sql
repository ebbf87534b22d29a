--! layouts plain
CREATE TABLE source AS SELECT n AS id, n % 10 AS kind, repeat('reading of sensor ', 3) || n AS note FROM generate_series(1, 10000) n;
CREATE TABLE squeezed WITH (engine=rocksdb) AS TABLE source;
CREATE TABLE rle1 USING ao_column WITH (compresstype=rle_type, shard=1) AS TABLE source;
CREATE TABLE rle4 USING ao_column WITH (compresstype=rle_type, compresslevel=4, shard=1) AS TABLE source;
SELECT pg_relation_size('squeezed') * 5 < pg_relation_size('source'), pg_relation_size('rle1') * 3 < pg_relation_size('source'),
    pg_relation_size('rle4') < pg_relation_size('rle1');
--> t|t|t

-- VACUUM FULL applies changed options to the runs that are there.
ALTER TABLE source SET (compresstype=zstd);
VACUUM FULL source;
SELECT pg_relation_size('source') < 1.1 * pg_relation_size('squeezed');
--> t

CREATE INDEX by_id ON source (id);
SELECT pg_relation_size('by_id') > 0, pg_indexes_size('source') = pg_relation_size('by_id'),
    pg_total_relation_size('source') = pg_table_size('source') + pg_indexes_size('source');
--> t|t|t
DELETE FROM source WHERE kind = 0;
INSERT INTO source VALUES (0, 0, repeat('x', 5000));
SELECT pg_relation_size('source') - sum(bytes) BETWEEN 5000 AND 5020 FROM granary.runs WHERE table_name = 'source';
--> t

CREATE TABLE copies (a int) DISTRIBUTED REPLICATED;
INSERT INTO copies VALUES (1), (2);
CREATE TABLE mixed (a int) USING mars3 PARTITION BY LIST (a);
CREATE TABLE mixed_rows PARTITION OF mixed FOR VALUES IN (1) USING heap;
CREATE TABLE mixed_columns PARTITION OF mixed DEFAULT;
INSERT INTO mixed VALUES (1), (2), (3);
SELECT relname, reltuples, relpages > 0 FROM pg_class WHERE relname IN ('source', 'by_id', 'copies', 'mixed') ORDER BY 1;
--> by_id|9001|t
--> copies|2|t
--> mixed|3|f
--> source|9001|t
ALTER TABLE mixed_rows SET ACCESS METHOD ao_row;
VACUUM mixed;
SELECT partition_name, layout, sum(rows) FROM granary.runs WHERE table_name = 'mixed' GROUP BY 1, 2 ORDER BY 1;
--> mixed_columns|columns|2
--> mixed_rows|rows|1

-- An index on the sort key takes its entries from the runs, also after the sort key has changed.
CREATE TABLE keyed (site text, n int, v int, PRIMARY KEY (site, n)) USING mars3 WITH (shard=1) ORDER BY (site, n);
INSERT INTO keyed SELECT 'site ' || n % 7, n, -n FROM generate_series(1, 10000) n;
SELECT pg_relation_size('keyed_pkey') < 2 * 10000;
--> t
INSERT INTO keyed VALUES ('site 3', 5001, 0);
--> ERROR 23505
ALTER TABLE keyed SET (order_by = 'v');
SET enable_seqscan = off;
SELECT count(*), sum(v) FROM keyed WHERE site = 'site 3' AND n > 20;
--> 1426|-7146399
VACUUM FULL keyed;
SELECT count(*), sum(v), pg_relation_size('keyed_pkey') > 2 * 10000 FROM keyed WHERE site = 'site 3' AND n > 20;
--> 1426|-7146399|t
