--! layouts plain
CREATE TABLE m (device int NOT NULL, ts int NOT NULL, v int ENCODING (minmax), note text) USING mars3 WITH (compress_threshold=100)
DISTRIBUTED BY (device) ORDER BY (device, ts);
INSERT INTO m SELECT n % 40, n / 40, n % 7, 'x' FROM generate_series(0, 159999) n;
CREATE INDEX by_v ON m USING brin (v);
VACUUM FULL ANALYZE m;
CREATE FUNCTION plan(query text, wanted text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE line text;
BEGIN
    FOR line IN EXECUTE 'EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) ' || query LOOP
        IF line ~ wanted AND line !~ 'Remote SQL' THEN
            RETURN NEXT regexp_replace(line, '^[ >-]*| \(actual.*', '', 'g');
        END IF;
    END LOOP;
END $$;

SELECT plan('SELECT * FROM m ORDER BY device DESC, ts DESC LIMIT 3', 'Sort|Order|Merge');
--> Merge Key: device DESC, ts DESC
--> Stored Order: device DESC, ts DESC
SELECT plan('SELECT * FROM m WHERE device = 7 AND ts BETWEEN 250 AND 420 ORDER BY ts', 'Sort|Order|Ranges');
--> Stored Order: ts
--> Ranges: 3 of 400
SELECT plan('SELECT DISTINCT ON (device) * FROM m ORDER BY device, ts DESC', 'Series|Ranges');
--> Series Ends: last
--> Ranges: 0 of 1600
SELECT plan('SELECT device, max(ts), last(v, ts) FROM m WHERE device < 30 GROUP BY device', 'Series|Ranges');
--> Series Ends: last
--> Ranges: 0 of 1600
SELECT plan('SELECT count(note), min(ts), max(note), avg(v) FROM m WHERE ts >= 150', 'Ranges|Summarized');
--> Ranges: 40 of 1600
--> Summarized: 1520 ranges
SELECT plan('SELECT sum(ts) FROM m', 'Ranges|Summarized');
--> Ranges: 1600 of 1600
SELECT plan('SELECT count(*) FROM m a JOIN m b USING (device, ts)', 'Join|Sort|Motion');
--> Merge Join
SELECT count(*), sum(a.v * b.v) = sum(a.v * a.v) FROM m a JOIN m b USING (ts, device);
--> 160000|t
SELECT plan('SELECT device, ts, sum(v) FROM m GROUP BY 1, 2', 'Strategy');
--> Strategy: Streaming

-- A BRIN index is the ranges' own bounds.
SELECT plan('SELECT * FROM m WHERE v > 6', 'scan|Ranges');
--> Index range scan on m using by_v
--> Ranges: 0 of 1600
SELECT pg_relation_size('by_v');
--> 0

-- Workers take whole buckets, so a group has one stage.
CREATE TABLE b (k int, v int) USING mars3 WITH (mars3options='rowstore_size=8, nbuckets=3');
INSERT INTO b SELECT n % 500, n FROM generate_series(1, 20000) n;
INSERT INTO b VALUES (1, 1);
SET min_parallel_table_scan_size = 0;
SELECT plan('SELECT k, sum(v) FROM b GROUP BY k', 'Aggregate|Mode|Workers');
--> Workers Planned: 2
--> Workers Launched: 2
--> Aggregate
--> Parallel Mode: buckets
SET mx_enable_bucket_parallel_mode = off;
SELECT plan('SELECT k, sum(v) FROM b GROUP BY k', 'Aggregate|Mode');
--> Finalize Aggregate
--> Partial Aggregate
ALTER TABLE b SET (mars3options='rowstore_size=16');
ALTER TABLE b SET (mars3options='nbuckets=2');
--> ERROR 55000
SET mars3.allow_alter_rewrite = on;
ALTER TABLE b SET (mars3options='nbuckets=2');
VACUUM FULL b;
SELECT bucket, count(*) FROM granary.runs WHERE table_name = 'b' GROUP BY 1 ORDER BY 1;
--> 0|4
--> 1|4
SET mars3.default_storage_options = 'mars3options="nbuckets=129"';
--> ERROR 22023
