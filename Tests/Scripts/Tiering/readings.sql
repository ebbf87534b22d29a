-- The main job: load a sharded, partitioned column table, query it, let it go cold by policy, and get the same answers.
CREATE TABLESPACE ${ID} LOCATION '${DIR}';
CREATE TABLE readings (at timestamp, sensor varchar(8), level float8, cost numeric(6,2))
  USING mars3 WITH (compresstype = zstd, ttl_space = '${ID}') DISTRIBUTED BY (sensor) ORDER BY (sensor, at)
  PARTITION BY RANGE (at) (START ('2020-03-01') END ('2020-03-04') EVERY (INTERVAL '1 day'), DEFAULT PARTITION others);
CREATE TABLE sensors (site text, sensor text) DISTRIBUTED BY (site);
INSERT INTO readings SELECT timestamp '2020-03-01' + n * interval '10 seconds', 's' || n % 20, n % 7, n % 100 / 4.0 FROM generate_series(0, 25919) n;
INSERT INTO readings VALUES (localtimestamp, 's1', 1, NULL);
INSERT INTO sensors SELECT 'site' || n % 2, 's' || n FROM generate_series(0, 3) n;
VACUUM readings;
SELECT count(DISTINCT shard), count(DISTINCT partition_name), max(tier), sum(rows) FROM granary.runs WHERE table_name = 'readings';
--> 4|4|hot|25921
SELECT site, count(*), sum(level), sum(cost), count(DISTINCT at::date) FROM readings JOIN sensors USING (sensor) GROUP BY 1 ORDER BY 1;
--> site0|2592|7772|26548.00|3
--> site1|2593|7775|27196.00|4

ALTER SYSTEM SET mars3.degrade_probe_interval = 1;
ALTER TABLE readings SET (ttl_interval = '30 days') CASCADE;
--! eventually
SELECT tier, sum(rows) FROM granary.runs WHERE table_name = 'readings' GROUP BY 1 ORDER BY 1;
--> cold|25920
--> hot|1
SELECT site, count(*), sum(level), sum(cost), count(DISTINCT at::date) FROM readings JOIN sensors USING (sensor) GROUP BY 1 ORDER BY 1;
--> site0|2592|7772|26548.00|3
--> site1|2593|7775|27196.00|4
SELECT at, level FROM readings WHERE sensor = 's7' AND at >= '2020-03-02' ORDER BY at LIMIT 1;
--> 2020-03-02 00:01:10|2

-- Cold rows are changed like any others.
BEGIN;
DELETE FROM readings WHERE sensor = 's3';
--> DELETE 1296
ROLLBACK;
UPDATE readings SET sensor = 's4', cost = NULL WHERE sensor = 's3' AND at < '2020-03-02';
--> UPDATE 432
SELECT sensor, count(*), count(cost) FROM readings WHERE sensor IN ('s3', 's4') GROUP BY 1 ORDER BY 1;
--> s3|864|864
--> s4|1728|1296
DROP TABLESPACE ${ID};
--> ERROR 55000
DROP TABLE readings;
DROP TABLESPACE ${ID};
ALTER SYSTEM RESET mars3.degrade_probe_interval;
