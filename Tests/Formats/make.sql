-- What a fixture holds: each engine, index, compression, placement and tier, and each kind of catalog object.
CREATE TABLESPACE cold LOCATION '/tmp/granary-fixture/work/cold';
CREATE ROLE clerk LOGIN;
CREATE SCHEMA shop;
CREATE TYPE mood AS ENUM ('low', 'high');
CREATE TYPE pair AS (a int, b text);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
CREATE TABLEGROUP near WITH (shard = 2);

CREATE VIEW source AS
SELECT n AS id, 'name ' || n % 7 AS name, timestamp '2024-01-01' + n * interval '10 min' AS at, n / 4.0::float8 AS level
FROM generate_series(1, 600) n;

CREATE TABLE plain (id int PRIMARY KEY, name text, at timestamp, level float8) WITH (tablegroup = near);
CREATE TABLE rocks (LIKE plain) WITH (engine = rocksdb) DISTRIBUTED REPLICATED;
CREATE TABLE by_row (LIKE plain) USING ao_row WITH (compresstype = zlib) DISTRIBUTED RANDOMLY;
CREATE TABLE by_column (LIKE plain) USING ao_column WITH (compresstype = rle_type) DISTRIBUTED BY (id);
CREATE TABLE older (LIKE plain) USING mars2 DISTRIBUTED BY (name);
CREATE TABLE merged (LIKE plain) USING mars3 WITH (uniquemode = true, mars3options = 'nbuckets=2') DISTRIBUTED BY (id) ORDER BY (id);
CREATE TABLE tiered (id int, name text, at timestamp, level float8 ENCODING (minmax))
USING mars3 WITH (compresstype = zstd, compress_threshold = 100, ttl_space = cold) DISTRIBUTED BY (name) ORDER BY (name, at)
PARTITION BY RANGE (at) (START ('2024-01-01') END ('2024-01-03') EVERY (INTERVAL '2 days'), DEFAULT PARTITION others);

CREATE INDEX ON plain USING hash (name);
CREATE INDEX ON rocks ((id * 2)) WHERE level > 10;
CREATE INDEX ON by_column USING brin (at);
CREATE INDEX ON older USING mars2_btree (name, at);
CREATE INDEX ON tiered USING mars3_btree (id);
CREATE INDEX ON tiered (name, at);
CREATE INDEX ON tiered USING mars3_brin (level);

CREATE TABLE shop.kinds (
    id serial PRIMARY KEY, owner int REFERENCES plain, flag bool, small int2, big int8, ratio float4, price numeric, raw bytea, day date,
    span interval, host inet, tags text[], doc jsonb, mood mood, pair pair, count positive DEFAULT 1, note text,
    twice int GENERATED ALWAYS AS (small * 2) STORED) USING mars3;
CREATE INDEX ON shop.kinds USING gin (doc);
CREATE INDEX ON shop.kinds USING gin (tags);
CREATE FUNCTION shout() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.note := upper(NEW.note); RETURN NEW; END $$;
CREATE TRIGGER shout BEFORE INSERT ON shop.kinds FOR EACH ROW EXECUTE FUNCTION shout();
CREATE VIEW daily WITH (CONTINUOUS) AS SELECT time_bucket('1 day', at) AS day, sum(level) FROM by_column GROUP BY 1;
ALTER TABLE plain ENABLE ROW LEVEL SECURITY;
CREATE POLICY few ON plain USING (id <= 3);
GRANT SELECT ON plain TO clerk;

INSERT INTO plain SELECT * FROM source;
INSERT INTO rocks SELECT * FROM source;
INSERT INTO by_row SELECT * FROM source;
INSERT INTO by_column SELECT * FROM source;
INSERT INTO older SELECT * FROM source;
INSERT INTO merged SELECT * FROM source;
INSERT INTO tiered SELECT * FROM source;
INSERT INTO shop.kinds (owner, flag, small, big, ratio, price, raw, day, span, host, tags, doc, mood, pair, note)
SELECT n, n % 2 = 0, n, n * 10000000000, 1 / n::float4, n * 1.25, '\x00ff', date '2024-01-01' + n, n * interval '1 mon 1 s', '10.0.0.1',
    ARRAY['t' || n, NULL], jsonb_build_object('n', n), 'high', (n, 'x')::pair, 'a note about ' || md5(n::text)
FROM generate_series(1, 100) n;
CREATE MATERIALIZED VIEW names AS SELECT DISTINCT name FROM plain;
VACUUM;
SELECT matrixts_internal.mars3_degrade('tiered', -1) IS NOT NULL;
--> t
ANALYZE;

-- Delete vectors, also of cold runs, and fresh rows in a checkpoint and after it.
DELETE FROM tiered WHERE id = 10;
DELETE FROM by_row WHERE id = 10;
UPDATE plain SET level = 0 WHERE id = 600;
CHECKPOINT;
ALTER TABLE by_column ADD extra int DEFAULT 7;
INSERT INTO tiered VALUES (601, 'fresh', '2025-01-01', 1);
