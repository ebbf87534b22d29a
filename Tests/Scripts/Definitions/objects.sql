--! postgres
CREATE SCHEMA mill CREATE VIEW fine AS SELECT id FROM flour WHERE mesh > 100 CREATE TABLE flour (id serial, mesh int, brand text);
CREATE SCHEMA mill;
--> ERROR 42P06 schema "mill" already exists
CREATE SCHEMA IF NOT EXISTS mill;
--> NOTICE 42P06 schema "mill" already exists, skipping
--> CREATE SCHEMA
CREATE SCHEMA pg_mill;
--> ERROR 42939 unacceptable schema name "pg_mill"
INSERT INTO mill.flour (mesh) VALUES (80), (120);
CREATE VIEW finest (number) AS SELECT max(id) FROM mill.fine;

-- Views follow what they read through renames, and keep it from being dropped.
ALTER TABLE mill.flour RENAME mesh TO sieve;
ALTER TABLE mill.flour RENAME TO meal;
ALTER TABLE mill.meal SET SCHEMA public;
SELECT number, pg_get_serial_sequence('meal', 'id') FROM finest;
--> 2|public.flour_id_seq
ALTER TABLE meal DROP brand;
ALTER TABLE meal DROP sieve;
--> ERROR 2BP01 cannot drop column sieve of table meal because other objects depend on it
ALTER TABLE meal ALTER sieve TYPE bigint;
--> ERROR 0A000 cannot alter type of a column used by a view or rule
DROP VIEW meal;
--> ERROR 42809 "meal" is not a view
DROP SCHEMA mill;
--> ERROR 2BP01 cannot drop schema mill because other objects depend on it
CREATE OR REPLACE VIEW finest AS SELECT 1 AS other;
--> ERROR 42P16 cannot change name of view column "number" to "other"
CREATE OR REPLACE VIEW finest AS SELECT min(id) AS number, count(*) FROM mill.fine;
SELECT * FROM finest;
--> 2|1
CREATE VIEW coarse AS SELECT * FROM meal WHERE sieve < 100 WITH CHECK OPTION;
INSERT INTO coarse (sieve) VALUES (200);
--> ERROR 44000 new row violates check option for view "coarse"
CREATE VIEW wrong AS SELECT count(*) FROM meal WITH CHECK OPTION;
--> ERROR 0A000 WITH CHECK OPTION is supported only on automatically updatable views
DROP SCHEMA mill CASCADE;
--> NOTICE 00000 drop cascades to 2 other objects
--> DROP SCHEMA
DROP TABLE IF EXISTS mill.meal, nothing;
--> NOTICE 00000 schema "mill" does not exist, skipping
--> NOTICE 00000 table "nothing" does not exist, skipping
--> DROP TABLE
DROP TABLE meal, coarse;
--> ERROR 42809 "coarse" is not a table

CREATE SEQUENCE dial AS smallint INCREMENT -2 MINVALUE -3 CYCLE;
SELECT currval('dial');
--> ERROR 55000 currval of sequence "dial" is not yet defined in this session
SELECT nextval('dial') FROM generate_series(1, 3);
--> -1
--> -3
--> -1
SELECT setval('dial', -3, false), nextval('dial'), currval('dial'), lastval();
--> -3|-3|-3|-3
SELECT setval('dial', 1);
--> ERROR 22003 setval: value 1 is out of bounds for sequence "dial" (-3..-1)
ALTER SEQUENCE dial MINVALUE -40000;
--> ERROR 22023 MINVALUE (-40000) is out of range for sequence data type smallint
ALTER SEQUENCE dial NO CYCLE MAXVALUE 50 INCREMENT 10;
BEGIN;
ALTER SEQUENCE dial RESTART WITH 40;
SELECT nextval('dial');
--> 40
ROLLBACK;
SELECT nextval('dial');
--> 7
CREATE TABLE pair (a int DEFAULT nextval('dial'), b int DEFAULT -currval('dial'), c int);
INSERT INTO pair (c) SELECT generate_series(1, 3);
SELECT a, b FROM pair ORDER BY c;
--> 17|-17
--> 27|-27
--> 37|-37
DROP SEQUENCE dial;
--> ERROR 2BP01 cannot drop sequence dial because other objects depend on it
ALTER SEQUENCE dial OWNED BY pair.a;
TRUNCATE pair RESTART IDENTITY;
SELECT * FROM dial;
--> -1|0|f
DROP TABLE pair;
SELECT to_regclass('dial');
--> NULL

CREATE TABLE model (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, size varchar(5) DEFAULT 'big' CHECK (size <> ''));
COMMENT ON COLUMN model.size IS 'how large';
CREATE TABLE plain (LIKE model);
CREATE TABLE twin (extra int, LIKE model INCLUDING ALL);
INSERT INTO plain (size) VALUES ('');
--> ERROR 23502 null value in column "id" of relation "plain" violates not-null constraint
INSERT INTO twin DEFAULT VALUES RETURNING *, col_description('twin'::regclass, 3);
--> NULL|1|big|how large
SELECT conname FROM pg_constraint WHERE conrelid = 'twin'::regclass ORDER BY 1;
--> model_size_check
--> twin_pkey
CREATE TABLE copied (n) AS SELECT id, size FROM twin;
--> SELECT 1
SELECT size INTO sizes FROM copied;
--> SELECT 1
CREATE TABLE hollow AS TABLE sizes WITH NO DATA;
--> CREATE TABLE AS
SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'hollow'::regclass AND attnum > 0;
--> character varying(5)

CREATE USER ${ID}_miller;
ALTER TABLE sizes OWNER TO ${ID}_miller;
DROP USER ${ID}_miller;
--> ERROR 2BP01 role
SET ROLE ${ID}_miller;
DROP TABLE copied;
--> ERROR 42501 must be owner of table copied
CREATE TABLE mine (a int);
--> ERROR 42501 permission denied for schema public
CREATE ROLE ${ID}_other;
--> ERROR 42501 permission denied to create role
DROP TABLE sizes;
RESET ROLE;
DROP USER ${ID}_miller;
