--! postgres
CREATE TABLE notes (id int PRIMARY KEY);

-- The statements of one text are one transaction, unless they say otherwise.
INSERT INTO notes VALUES (1); SELECT 1 / 0;
--> ERROR 22012
INSERT INTO notes VALUES (2); COMMIT; INSERT INTO notes VALUES (3); SELECT 1 / 0;
--> ERROR 22012
INSERT INTO notes VALUES (4); BEGIN; INSERT INTO notes VALUES (5);
ROLLBACK;
INSERT INTO notes VALUES (6); SELEKT;
--> ERROR 42601
SELECT id FROM notes;
--> 2
SELECT 1; VACUUM;
--> 1
--> ERROR 25001 VACUUM cannot run inside a transaction block

COMMIT;
--> WARNING 25P01
--> COMMIT
ROLLBACK AND CHAIN;
--> ERROR 25P01
SAVEPOINT a;
--> ERROR 25P01
START TRANSACTION;
--> START TRANSACTION
BEGIN;
--> WARNING 25001
--> BEGIN
INSERT INTO notes VALUES (7), (2);
--> ERROR 23505
SELECT 1;
--> ERROR 25P02
ROLLBACK TO a;
--> ERROR 3B001
COMMIT;
--> ROLLBACK

-- A name means the latest savepoint that has it, and a rollback keeps that savepoint.
BEGIN;
INSERT INTO notes VALUES (10);
SAVEPOINT a;
INSERT INTO notes VALUES (11);
SAVEPOINT a;
INSERT INTO notes VALUES (12), (10);
--> ERROR 23505
RELEASE a;
--> ERROR 25P02
ROLLBACK TO a;
INSERT INTO notes VALUES (13);
RELEASE a;
SELECT id FROM notes ORDER BY id;
--> 2
--> 10
--> 11
--> 13
ROLLBACK TO a;
COMMIT;
SELECT id FROM notes ORDER BY id;
--> 2
--> 10

-- Modes are settled by the first query, and AND CHAIN carries them on.
BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;
SELECT count(*) FROM notes;
--> 2
COMMIT AND CHAIN;
SHOW transaction_isolation;
--> repeatable read
DELETE FROM notes;
--> ERROR 25006 cannot execute DELETE in a read-only transaction
ROLLBACK AND CHAIN;
SELECT count(*) FROM notes;
--> 2
SET TRANSACTION ISOLATION LEVEL SERIALIZABLE;
--> ERROR 25001
ROLLBACK;
SHOW transaction_isolation;
--> read committed
BEGIN;
SAVEPOINT a;
SET TRANSACTION READ ONLY;
RELEASE a;
SHOW transaction_read_only;
--> off
COMMIT;
SET SESSION CHARACTERISTICS AS TRANSACTION READ ONLY;
DROP TABLE notes;
--> ERROR 25006 cannot execute DROP TABLE
BEGIN READ WRITE;
DELETE FROM notes;
--> DELETE 2
COMMIT;
