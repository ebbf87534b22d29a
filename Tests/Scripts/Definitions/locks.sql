--! postgres
CREATE TABLE log (n int) PARTITION BY LIST (n);
CREATE TABLE log_1 PARTITION OF log FOR VALUES IN (1);

-- A change to a parent waits for a writer of its partition, and sees that writer's rows.
--! on writer
BEGIN;
INSERT INTO log_1 VALUES (1), (1);
--! on main
--! blocks
ALTER TABLE log ADD UNIQUE (n);
--! on writer
COMMIT;
--! on main
--! resumes
--> ERROR 23505

-- A reader of the parent waits for a change to a partition.
BEGIN;
TRUNCATE log_1;
--! on writer
--! blocks
SELECT count(*) FROM log;
--! on main
COMMIT;
--! on writer
--! resumes
--> 0

-- Of two that want one name, the second hears of the first.
BEGIN;
CREATE TABLE shed (id int);
--! on main
--! blocks
CREATE TABLE shed (id int, other int);
--! on writer
ROLLBACK;
--! on main
--! resumes

-- Nothing is dropped from under what is being made.
BEGIN;
CREATE VIEW sheds AS SELECT other FROM shed;
--! on writer
--! blocks
DROP TABLE shed;
--! on main
COMMIT;
--! on writer
--! resumes
--> ERROR 2BP01

-- A concurrent build finds the rows of a writer that began before it.
BEGIN;
INSERT INTO shed VALUES (1, 1), (1, 2);
--! on main
--! blocks
CREATE UNIQUE INDEX CONCURRENTLY ON shed (id);
--! on writer
COMMIT;
--! on main
--! resumes
--> ERROR 23505

LOCK TABLE shed;
--> ERROR 25P01
BEGIN;
LOCK TABLE sheds IN SHARE MODE;
--! on writer
BEGIN;
LOCK TABLE shed IN ROW EXCLUSIVE MODE NOWAIT;
--> ERROR 55P03
ROLLBACK;
--! on main
COMMIT;
