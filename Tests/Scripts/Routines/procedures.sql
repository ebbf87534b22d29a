--! postgres
CREATE TABLE tally (n int);
CREATE PROCEDURE keep_even(upto int, INOUT kept int DEFAULT 0) LANGUAGE plpgsql AS $$
DECLARE
    i int;
BEGIN
    FOR i IN SELECT generate_series(1, upto) LOOP
        INSERT INTO tally VALUES (i);
        IF i % 2 = 0 THEN
            COMMIT;
            kept := kept + 1;
        ELSE
            ROLLBACK;
        END IF;
    END LOOP;
END $$;
CALL keep_even(5);
--> 2

-- What a procedure has committed outlives a later error.
DO $$ DECLARE total int := 10; BEGIN CALL keep_even(2, total); RAISE 'kept %', total; END $$;
--> ERROR P0001
SELECT n FROM tally ORDER BY n;
--> 2
--> 2
--> 4

BEGIN;
CALL keep_even(1);
--> ERROR 2D000
ROLLBACK;
CREATE FUNCTION indirectly() RETURNS void LANGUAGE plpgsql AS $$ DECLARE k int; BEGIN CALL keep_even(1, k); END $$;
SELECT indirectly();
--> ERROR 2D000
DO $$ BEGIN COMMIT; EXCEPTION WHEN division_by_zero THEN NULL; END $$;
--> ERROR 2D000
DO $$ BEGIN CALL keep_even(1, 2); END $$;
--> ERROR 42601
SELECT keep_even(1);
--> ERROR 42809
CALL indirectly();
--> ERROR 42809

CREATE PROCEDURE clear(OUT removed bigint) LANGUAGE sql AS 'WITH gone AS (DELETE FROM tally RETURNING n) SELECT count(*) FROM gone';
CALL clear(NULL);
--> 3
ALTER ROUTINE clear RENAME TO sweep;
DROP FUNCTION sweep();
--> ERROR 42809
DROP PROCEDURE sweep;

-- What needs a transaction block may also stand in a routine.
DO $$ BEGIN LOCK TABLE tally; SET LOCAL lock_timeout = '3s'; RAISE '%', current_setting('lock_timeout'); END $$;
--> ERROR P0001 3s
