--! postgres
CREATE TABLE task (id int PRIMARY KEY, state text, tries int);
INSERT INTO task SELECT n, 'new', 0 FROM generate_series(1, 4) n;

-- A waiting writer works on the newest version, if that still meets its condition.
BEGIN;
UPDATE task SET tries = 1, state = CASE id WHEN 1 THEN 'done' ELSE state END WHERE id <= 2;
--! on other
--! blocks
UPDATE task SET tries = tries + 10 WHERE state = 'new';
--! on main
COMMIT;
--! on other
--! resumes
--> UPDATE 3
SELECT tries FROM task ORDER BY id;
--> 1
--> 11
--> 10
--> 10

-- It follows a row whose key has changed, to whichever shard that is.
--! on main
BEGIN;
UPDATE task SET id = 77 WHERE id = 1;
--! on other
--! blocks
UPDATE task SET tries = 5 WHERE state = 'done' RETURNING id;
--! on main
COMMIT;
--! on other
--! resumes
--> 77

-- Workers take different jobs.
--! on main
BEGIN;
SELECT id FROM task ORDER BY id LIMIT 1 FOR UPDATE SKIP LOCKED;
--> 2
--! on other
SELECT id FROM task ORDER BY id LIMIT 2 FOR UPDATE SKIP LOCKED;
--> 3
--> 4
SELECT id FROM task WHERE id = 2 FOR KEY SHARE NOWAIT;
--> ERROR 55P03
--! on main
ROLLBACK;

-- A key that is not the distribution key waits for its other writer.
CREATE TABLE badge (holder int, code text UNIQUE);
BEGIN;
INSERT INTO badge VALUES (1, 'x');
--! on other
--! blocks
INSERT INTO badge VALUES (2, 'x');
--! on main
COMMIT;
--! on other
--! resumes
--> ERROR 23505

-- A child keeps its parent's key, and lets its other columns change.
CREATE TABLE attempt (n int, task int REFERENCES task);
BEGIN;
INSERT INTO attempt VALUES (1, 3);
--! on main
UPDATE task SET tries = 0 WHERE id = 3;
--! blocks
DELETE FROM task WHERE id = 3;
--! on other
COMMIT;
--! on main
--! resumes
--> ERROR 23503

-- DDL waits for a running writer, and a later statement sees what it did.
BEGIN;
INSERT INTO badge VALUES (3, 'y');
--! on other
--! blocks
ALTER TABLE badge ADD COLUMN issued int DEFAULT 1;
--! on main
COMMIT;
--! on other
--! resumes
--! on main
SELECT sum(issued) FROM badge;
--> 2
