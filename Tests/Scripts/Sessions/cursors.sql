--! postgres
DECLARE c CURSOR FOR SELECT 1;
--> ERROR 25P01
BEGIN;
DECLARE c SCROLL CURSOR FOR SELECT * FROM generate_series(1, 5000);
FETCH 2 FROM c;
--> 1
--> 2
FETCH 0 FROM c;
--> 2
MOVE 2047 IN c;
--> MOVE 2047
FETCH BACKWARD 3 FROM c;
--> 2048
--> 2047
--> 2046
FETCH LAST FROM c;
--> 5000
FETCH c;
FETCH PRIOR FROM c;
--> 5000
FETCH ABSOLUTE -4999 FROM c;
--> 2
FETCH RELATIVE -5 FROM c;
FETCH c;
--> 1
MOVE ALL IN c;
--> MOVE 4999
MOVE BACKWARD ALL IN c;
--> MOVE 5000
DECLARE f NO SCROLL CURSOR FOR SELECT * FROM generate_series(1, 5);
FETCH ABSOLUTE 3 FROM f;
--> 3
SAVEPOINT a;
DECLARE inner_one CURSOR FOR SELECT 1;
DECLARE c CURSOR FOR SELECT 1;
--> ERROR 42P03
ROLLBACK TO a;
FETCH inner_one;
--> ERROR 34000
ROLLBACK TO a;
FETCH f;
--> 4
FETCH PRIOR FROM f;
--> ERROR 55000
ROLLBACK;
FETCH c;
--> ERROR 34000

-- A time-out stops the cursor that is being read, and no other.
BEGIN;
DECLARE quick CURSOR FOR SELECT * FROM generate_series(1, 3);
DECLARE slow CURSOR FOR SELECT pg_sleep(600);
SAVEPOINT a;
SET statement_timeout = 50;
FETCH slow;
--> ERROR 57014
ROLLBACK TO a;
FETCH quick;
--> 1
FETCH slow;
--> ERROR 55000
ROLLBACK;

-- A held cursor keeps the rows that it saw, also when they are too many for memory.
CREATE TABLE words (id int);
INSERT INTO words VALUES (1), (2), (3);
BEGIN;
DECLARE held CURSOR WITH HOLD FOR SELECT id FROM words ORDER BY id;
DELETE FROM words;
FETCH held;
--> 1
COMMIT;
BEGIN;
ROLLBACK;
FETCH ALL FROM held;
--> 2
--> 3
DECLARE big SCROLL CURSOR WITH HOLD FOR SELECT n, repeat('x', 1000) || n FROM generate_series(1, 20000) n;
MOVE ALL IN big;
--> MOVE 20000
MOVE BACKWARD ALL IN big;
--> MOVE 20000
CLOSE ALL;
CLOSE held;
--> ERROR 34000

PREPARE add_word (int) AS INSERT INTO words VALUES ($1), ($1 + $2);
EXECUTE add_word (1, '2');
--> INSERT 0 2
EXECUTE add_word (1);
--> ERROR 42601 wrong number of parameters
PREPARE add_word AS SELECT 1;
--> ERROR 42P05
PREPARE all_words AS SELECT * FROM words ORDER BY id;
EXECUTE all_words;
--> 1
--> 3
DROP TABLE words;
CREATE TABLE words (id int, spelling text);
EXECUTE all_words;
--> ERROR 0A000 cached plan must not change result type
DEALLOCATE all_words;
EXECUTE all_words;
--> ERROR 26000
