--! postgres
CREATE TYPE ripeness AS ENUM ('green', 'ripe');
CREATE DOMAIN percent AS numeric(4,1) NOT NULL DEFAULT 50 CHECK (VALUE BETWEEN 0 AND 100);
CREATE TYPE spot AS (field text, state ripeness);
CREATE TABLE sample (state ripeness, moisture percent, place spot, history ripeness[]);
CREATE INDEX ON sample (state);
INSERT INTO sample VALUES ('ripe', 12.34, ('north', 'green'), '{green,ripe}'), ('green', DEFAULT, NULL, NULL);
INSERT INTO sample VALUES ('rotten');
--> ERROR 22P02
INSERT INTO sample VALUES ('ripe', 101);
--> ERROR 23514
INSERT INTO sample VALUES ('ripe', NULL);
--> ERROR 23502
SELECT '{1,200}'::percent[];
--> ERROR 23514

-- Stored values follow a change of their type.
ALTER TYPE ripeness ADD VALUE 'turning' BEFORE 'ripe';
ALTER TYPE ripeness RENAME VALUE 'green' TO 'unripe';
ALTER TYPE spot ADD ATTRIBUTE depth int;
INSERT INTO sample (state, place.state, history[1]) VALUES ('turning', 'turning', 'turning');
SELECT *, (place).depth, state || '!' FROM sample ORDER BY state;
--> unripe|50.0|NULL|NULL|NULL|unripe!
--> turning|50.0|(,turning,)|{turning}|NULL|turning!
--> ripe|12.3|(north,unripe,)|{unripe,ripe}|NULL|ripe!
SELECT max(state), enum_range(NULL, 'turning'::ripeness), sum(moisture), pg_typeof(min(moisture)) FROM sample WHERE state > 'unripe';
--> ripe|{unripe,turning}|62.3|numeric
ALTER DOMAIN percent ADD CHECK (VALUE > 20);
--> ERROR 23514
ALTER DOMAIN percent ADD CONSTRAINT wet CHECK (VALUE > 10);
UPDATE sample SET moisture = moisture - 5;
--> ERROR 23514
SELECT enumlabel FROM pg_enum WHERE enumtypid = 'ripeness'::regtype ORDER BY enumsortorder;
--> unripe
--> turning
--> ripe
DROP TYPE ripeness;
--> ERROR 2BP01
DROP DOMAIN percent CASCADE;
SELECT count(*) FROM pg_attribute WHERE attrelid = 'sample'::regclass AND attnum > 0 AND NOT attisdropped;
--> 3

CREATE MATERIALIZED VIEW tally AS SELECT count(*) AS samples FROM sample;
DELETE FROM sample WHERE state = 'ripe';
--> DELETE 1
SELECT * FROM tally;
--> 3
REFRESH MATERIALIZED VIEW tally;
SELECT * FROM tally;
--> 2
DELETE FROM tally;
--> ERROR 42809
DROP TABLE sample;
--> ERROR 2BP01
REFRESH MATERIALIZED VIEW tally WITH NO DATA;
SELECT * FROM tally;
--> ERROR 55000
DROP MATERIALIZED VIEW tally;
