--! postgres
CREATE TABLE mill (name text, id int PRIMARY KEY);
CREATE TABLE plain (n int, mill int REFERENCES mill);
CREATE TABLE follows (n int PRIMARY KEY, mill bigint REFERENCES mill ON UPDATE CASCADE ON DELETE CASCADE);
CREATE TABLE further (n int, follows int DEFAULT 1 REFERENCES follows ON DELETE SET DEFAULT ON UPDATE SET NULL);
CREATE TABLE late (n int, mill int REFERENCES mill DEFERRABLE INITIALLY DEFERRED);
INSERT INTO mill VALUES ('a', 1), ('b', 2), ('c', 3);
INSERT INTO plain VALUES (1, 1), (2, NULL);
INSERT INTO plain VALUES (3, 9);
--> ERROR 23503
DELETE FROM mill WHERE id = 1;
--> ERROR 23503
UPDATE mill SET name = 'A' WHERE id = 1;
--> UPDATE 1

INSERT INTO follows VALUES (1, 2), (2, 3), (3, 3);
INSERT INTO further VALUES (1, 2), (2, 3);
UPDATE mill SET id = 30 WHERE id = 3;
--> UPDATE 1
SELECT * FROM follows ORDER BY 1;
--> 1|2
--> 2|30
--> 3|30
UPDATE follows SET n = 4 WHERE n = 3;
--> UPDATE 1
DELETE FROM mill WHERE id = 30;
--> DELETE 1
SELECT * FROM further ORDER BY 1;
--> 1|1
--> 2|NULL
DELETE FROM mill WHERE id = 2;
--> ERROR 23503

BEGIN;
INSERT INTO late VALUES (1, 7), (2, 8);
INSERT INTO mill VALUES ('d', 7);
DELETE FROM late WHERE mill = 8;
--> DELETE 1
COMMIT;
BEGIN;
DELETE FROM mill WHERE id = 7;
--> DELETE 1
SAVEPOINT before;
SET CONSTRAINTS ALL IMMEDIATE;
--> ERROR 23503
ROLLBACK TO before;
COMMIT;
--> ERROR 23503
SELECT count(*) FROM mill;
--> 3

-- Rows of one statement may refer to each other, and a cascade may be deep.
CREATE TABLE chain (id int PRIMARY KEY, previous int REFERENCES chain ON DELETE CASCADE);
INSERT INTO chain SELECT n, nullif(n - 1, 0) FROM generate_series(300, 1, -1) n;
DELETE FROM chain WHERE id = 2;
--> DELETE 1
SELECT * FROM chain;
--> 1|NULL

CREATE TABLE ranked (name text, place int UNIQUE DEFERRABLE);
INSERT INTO ranked VALUES ('a', 1), ('b', 2);
UPDATE ranked SET place = place + 1;
--> UPDATE 2
UPDATE ranked SET place = 2;
--> ERROR 23505
