--! postgres
CREATE TABLE note (body text);
CREATE TEMP TABLE note (id serial, body text);
INSERT INTO note (body) VALUES ('mine');
SELECT (SELECT count(*) FROM note), (SELECT count(*) FROM public.note), (SELECT count(*) FROM pg_temp.note);
--> 1|0|1
CREATE VIEW notes AS TABLE note;
--> NOTICE 00000 view "notes" will be a temporary view
--> CREATE VIEW
CREATE TEMP TABLE public.wrong (a int);
--> ERROR 42P16 cannot create temporary relation in non-temporary schema
CREATE TABLE wrong (a int) ON COMMIT DROP;
--> ERROR 42P16 ON COMMIT can only be used on temporary tables
CREATE TEMP TABLE scratch (a int) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO scratch VALUES (1);
CREATE TEMP TABLE brief ON COMMIT DROP AS SELECT * FROM scratch;
SELECT * FROM brief;
--> 1
COMMIT;
SELECT count(*), to_regclass('brief') FROM scratch;
--> 0|NULL

-- A drop that is rolled back keeps what the table does at commit.
BEGIN;
DROP TABLE scratch;
ROLLBACK;
INSERT INTO scratch VALUES (2);
SELECT count(*) FROM scratch;
--> 0
DISCARD TEMP;
SELECT count(*) FROM pg_class WHERE relpersistence = 't';
--> 0
SELECT count(*) FROM note;
--> 0
