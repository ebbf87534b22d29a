CREATE TABLE flows (day int, pipe text, litres numeric, heat float8, PRIMARY KEY (day, litres));
INSERT INTO flows SELECT n % 3, nullif('p' || n % 4, 'p0'), n, n / 4.0 FROM generate_series(1, 600) n;
CREATE VIEW plain AS SELECT pipe, day / 2 AS span, count(*) n, sum(litres) total, min(heat), max(pipe) FILTER (WHERE day = 1),
  round(avg(litres), 3), last(heat, litres) FROM flows WHERE litres <> 5 GROUP BY 1, 2 HAVING count(*) > 1;
CREATE VIEW kept WITH (CONTINUOUS) AS SELECT pipe, day / 2 AS span, count(*) n, sum(litres) total, min(heat), max(pipe) FILTER (WHERE day = 1),
  round(avg(litres), 3), last(heat, litres) FROM flows WHERE litres <> 5 GROUP BY 1, 2 HAVING count(*) > 1;
CREATE VIEW whole WITH (CONTINUOUS) AS SELECT count(*), max(litres) FROM flows;
CREATE VIEW faults AS (TABLE kept EXCEPT ALL TABLE plain) UNION ALL (TABLE plain EXCEPT ALL TABLE kept);
CREATE FUNCTION reads_table(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE line text;
BEGIN
  FOR line IN EXECUTE 'EXPLAIN ' || query LOOP
    IF line ~ ' on flows' THEN RETURN true; END IF;
  END LOOP;
  RETURN false;
END $$;
SELECT reads_table('TABLE plain'), reads_table('TABLE kept'), (SELECT count(*) FROM kept), (SELECT count(*) FROM faults);
--> t|f|8|0

-- Two transactions remove the two greatest values without waiting for each other, or seeing each other.
BEGIN;
DELETE FROM flows WHERE litres = 600;
TABLE whole;
--> 599|599
--! on other
DELETE FROM flows WHERE litres = 599;
INSERT INTO flows VALUES (0, NULL, 0.5, -1);
TABLE whole;
--> 600|600
--! on main
COMMIT;
TABLE whole;
--> 599|598
UPDATE flows SET pipe = 'p9', heat = 'NaN' WHERE litres BETWEEN 100 AND 120;
INSERT INTO flows VALUES (1, 'p1', 1, 0), (7, 'p1', 1, 0), (7, 'p1', 2, 0) ON CONFLICT (day, litres) DO UPDATE SET heat = -9;
BEGIN;
DELETE FROM flows;
ROLLBACK;
TABLE faults;

-- The stale groups are stored again in the background.
CREATE FUNCTION stale_rows() RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE found bigint;
BEGIN
  EXECUTE (SELECT format('SELECT count(*) FROM %s WHERE stale', oid::regclass) FROM pg_class WHERE relname ~ '^kept_state') INTO found;
  RETURN found;
END $$;
--! eventually
SELECT stale_rows(), (SELECT count(*) FROM faults);
--> 0|0

-- Rewrites and moves count nothing twice.
ALTER TABLE flows ADD COLUMN extra float8 DEFAULT random();
ALTER TABLE flows SET DISTRIBUTED BY (pipe);
TABLE faults;
TRUNCATE flows;
TABLE whole;
--> 0|NULL
ALTER VIEW whole RESET (continuous);
SELECT reads_table('TABLE whole');
--> t
DROP TABLE flows CASCADE;
SELECT count(*) FROM pg_class WHERE relname ~ '_state_';
--> 0

-- Partitions come and go.
CREATE TABLE parts (a int, b int) PARTITION BY RANGE (a) (START (0) END (30) EVERY (10));
CREATE VIEW sums WITH (CONTINUOUS) AS SELECT b, sum(a) FROM parts GROUP BY b;
INSERT INTO parts SELECT n, 1 FROM generate_series(0, 29) n;
INSERT INTO parts_1_prt_1 VALUES (1, 1);
UPDATE parts SET a = 25 WHERE a = 0;
CREATE TABLE more (b int, a int);
INSERT INTO more VALUES (1, 30);
ALTER TABLE parts ATTACH PARTITION more FOR VALUES FROM (30) TO (40);
INSERT INTO more VALUES (1, 31);
TABLE sums;
--> 1|522
DROP TABLE parts_1_prt_1;
TRUNCATE parts_1_prt_2;
ALTER TABLE parts DETACH PARTITION more;
TABLE sums;
--> 1|270
ALTER TABLE parts ATTACH PARTITION more FOR VALUES FROM (30) TO (40);
TABLE sums;
--> 1|331

CREATE VIEW bad WITH (CONTINUOUS) AS SELECT count(DISTINCT a) FROM parts;
--> ERROR 0A000
CREATE VIEW bad WITH (CONTINUOUS) AS SELECT count(*) FROM parts, more;
--> ERROR 0A000
CREATE VIEW bad WITH (CONTINUOUS) AS SELECT a FROM parts;
--> ERROR 0A000
CREATE VIEW bad WITH (CONTINUOUS) AS SELECT count(*) FROM parts WHERE a < extract(day FROM now());
--> ERROR 0A000
CREATE VIEW bad WITH (CONTINUOUS) AS SELECT count(*) FROM sums;
--> ERROR 0A000
