-- What Granary adds to a schema. It needs the tablegroup "near", and a tablespace whose name psql is given.
CREATE EXTENSION matrixts;
CREATE TABLE readings (at timestamptz NOT NULL, device int NOT NULL, value float8 ENCODING (minmax))
    USING mars3 WITH (compresstype = zstd, compresslevel = 3, ttl_interval = '7 d', ttl_space = :'space', mars3options = 'nbuckets=2')
    DISTRIBUTED BY (device) ORDER BY (device, at)
    PARTITION BY RANGE (at) (START ('2024-01-01') END ('2024-01-03') EVERY ('1 day'), DEFAULT PARTITION rest);
SELECT set_policy('readings', 'auto_partitioning');
SELECT set_policy_action('readings', 'retention', '{"after": "100 years"}');
CREATE VIEW hourly WITH (CONTINUOUS) AS
    SELECT device, time_bucket('1 hour', at) AS hour, count(*), avg(value) FROM readings GROUP BY 1, 2;

CREATE TABLE latest (device int NOT NULL, value float8) USING mars3 WITH (uniquemode = true) DISTRIBUTED BY (device) ORDER BY (device);
CREATE TABLE legacy (at timestamp, device int) USING mars2;
CREATE INDEX ON legacy USING mars2_btree (device, at);
CREATE TABLE archive (line text) WITH (appendonly = true, orientation = column) DISTRIBUTED RANDOMLY;
CREATE TABLE signed (by name DEFAULT session_user, at timestamp DEFAULT localtimestamp(0), CHECK ((by, at) IS NOT NULL));
CREATE TABLE packed (n int) WITH (engine = rocksdb, shard = 2);
CREATE TABLE kinds (name text PRIMARY KEY) DISTRIBUTED REPLICATED;
CREATE TABLE devices (
    id int AUTO_INCREMENT PRIMARY KEY,
    kind text REFERENCES kinds,
    loud text GENERATED ALWAYS AS (upper(kind)) VIRTUAL,
    seen datetime DEFAULT '2024-01-01' ON UPDATE CURRENT_TIMESTAMP
) WITH (tablegroup = near);
CREATE INDEX ON devices (loud);
CREATE TABLE visits (id int, page text) PARTITION BY HASH (id);
CREATE TABLE visits_0 PARTITION OF visits FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE visits_1 PARTITION OF visits FOR VALUES WITH (MODULUS 2, REMAINDER 1);

-- A view outlives changes to what it reads.
CREATE TABLE drafts (a int, b text);
CREATE VIEW all_drafts AS SELECT * FROM drafts;
CREATE VIEW paired AS SELECT * FROM drafts d JOIN packed ON n = d.a;
ALTER TABLE drafts RENAME a TO number;
ALTER TABLE drafts ADD n int;
ALTER TABLE drafts RENAME TO notes;
ALTER VIEW all_drafts RENAME b TO body;

GRANT SELECT ON hourly, granary.runs TO pg_read_all_stats;
INSERT INTO readings SELECT '2024-01-01'::timestamptz + n * interval '7 hours', n % 3, n FROM generate_series(1, 12) n;
INSERT INTO kinds VALUES ('pump');
INSERT INTO devices (kind) VALUES ('pump');
INSERT INTO latest VALUES (1, 2), (1, 3);
INSERT INTO visits VALUES (1, 'a'), (2, 'b'), (3, 'c');
INSERT INTO notes VALUES (1, 'x', 2);
INSERT INTO packed VALUES (1);
