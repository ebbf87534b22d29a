--! layouts plain
CREATE TABLE tb1 (f1 int8 ENCODING (minmax), f2 int8 ENCODING (minmax), f3 float8, f4 text) USING mars2 WITH (shard=2);
CREATE INDEX ON tb1 USING mars2_btree (f1);
INSERT INTO tb1 SELECT n, CASE WHEN n <= 100 THEN n END, n / 2.0, md5(n::text) FROM generate_series(5000, 1, -1) n;
SELECT segno, attno, nrows, nrowsnotnull, mmin, mmax FROM matrixts_internal.desc_ranges('tb1') WHERE attno < 2 ORDER BY attno, offno LIMIT 7;
--> 1|0|1200|1200|1|1200
--> 1|0|1200|1200|1201|2400
--> 1|0|1200|1200|2401|3600
--> 1|0|1200|1200|3601|4800
--> 1|0|200|200|4801|5000
--> 1|1|1200|100|1|100
--> 1|1|1200|0|NULL|NULL
SELECT sum(nbytes) BETWEEN 0.95 * pg_relation_size('tb1') AND pg_relation_size('tb1') FROM matrixts_internal.desc_ranges('tb1');
--> t
SELECT count(*), count(*) FILTER (WHERE val = md5((r.place * 1200 + rowno)::text))
FROM (SELECT *, row_number() OVER (ORDER BY offno) - 1 AS place FROM matrixts_internal.desc_ranges('tb1') WHERE attno = 3) r,
    matrixts_internal.show_range('tb1', attno, forkno, offno, nbytes);
--> 5000|5000
SELECT d.nbytes FROM matrixts_internal.desc_ranges('tb1') r, matrixts_internal.dump_ranges('tb1', 0, '${DIR}/f1.bin', forkno, offno, 2) d
WHERE r.attno = 0 AND mmin = '3601' AND d.nbytes > 0;
--> 11200
SELECT * FROM matrixts_internal.show_range('tb1', 1, 304, 16176, 808);
--> ERROR 22023 column "f2" of table "tb1" has no range
SELECT * FROM matrixts_internal.dump_ranges('tb1', 1, '${DIR}/f2.bin', 304, 16176, 1);
--> ERROR 22023 column "f2" of table "tb1" has no range
SELECT * FROM matrixts_internal.dump_ranges('tb1', 4, '${DIR}/f2.bin');
--> ERROR 22023 table "tb1" has no stored column with attno 4
CREATE TABLE plain (a int) USING heap;
SELECT * FROM matrixts_internal.desc_ranges('plain');
--> ERROR 42809

-- Tiny ranges are as many as asked for, and take hardly more space.
SELECT set_config('test.size', pg_relation_size('tb1')::text, false) <> '';
--> t
ALTER TABLE tb1 SET (compress_threshold = 1);
VACUUM FULL tb1;
SELECT count(DISTINCT offno), max(nrows), count(DISTINCT mmin) FROM matrixts_internal.desc_ranges('tb1') WHERE attno = 0;
--> 5000|1|5000
SELECT pg_relation_size('tb1') < 1.05 * current_setting('test.size')::int;
--> t

CREATE ROLE ${ID}_reader;
GRANT SELECT ON tb1 TO ${ID}_reader;
SET ROLE ${ID}_reader;
SELECT * FROM matrixts_internal.desc_ranges('tb1');
--> ERROR 42501
RESET ROLE;
ALTER TABLE tb1 OWNER TO ${ID}_reader;
SET ROLE ${ID}_reader;
SELECT count(*) FROM matrixts_internal.desc_ranges('tb1');
--> 20000
SELECT * FROM matrixts_internal.dump_ranges('tb1', 0, '${DIR}/f1.bin');
--> ERROR 42501
RESET ROLE;
DROP TABLE tb1;
DROP ROLE ${ID}_reader;
