--! layouts plain
CREATE ROLE ${ID}_u;
CREATE TABLE readings (at timestamptz NOT NULL, sensor int, value int) USING mars3 PARTITION BY RANGE (at);
GRANT SELECT (at, sensor), TRIGGER ON readings TO ${ID}_u;
GRANT INSERT ON readings TO ${ID}_u;
ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${ID}_u;
CREATE VIEW totals WITH (CONTINUOUS) AS SELECT sensor, sum(value) FROM readings GROUP BY sensor;
ALTER DEFAULT PRIVILEGES REVOKE SELECT ON TABLES FROM ${ID}_u;

-- What Granary makes by itself gets no privileges, so a revoke on the table or the view leaves none behind.
SELECT set_policy('readings', 'auto_partitioning'), set_policy_action('readings', 'auto_create', '{"before": "1 day", "period": "1 day"}');
--> |
--! eventually
SELECT count(*) > 1 FROM pg_inherits;
--> t
SELECT relname FROM pg_class WHERE oid > 16383 AND has_any_column_privilege('${ID}_u', oid, 'SELECT') ORDER BY 1;
--> readings
--> totals

-- A writer needs no right to the views that count its rows, and a view counts only what its owner may read.
CREATE TABLE latest (sensor int NOT NULL, value int) USING mars3 WITH (uniquemode = true) ORDER BY (sensor);
ALTER TABLE latest ENABLE ROW LEVEL SECURITY;
CREATE POLICY low ON latest USING (value < 10);
GRANT ALL ON latest TO ${ID}_u;
SET ROLE ${ID}_u;
INSERT INTO readings VALUES (now(), 1, 5);
SELECT * FROM totals;
--> 1|5
CREATE TEMP VIEW prying WITH (CONTINUOUS) AS SELECT sum(1 / (value - 5)) FROM readings;
--> ERROR 42501 permission denied for table readings
CREATE TEMP VIEW prying WITH (CONTINUOUS) AS SELECT sum(value) FROM latest;
--> ERROR 0A000
INSERT INTO latest VALUES (1, 1);
--> ERROR 0A000 INSERT in unique mode
RESET ROLE;
DROP OWNED BY ${ID}_u;
DROP ROLE ${ID}_u;
