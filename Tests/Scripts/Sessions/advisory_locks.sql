--! postgres
SELECT pg_try_advisory_lock(1), pg_try_advisory_lock(1), pg_try_advisory_lock_shared(0, 2);
--> t|t|t
--! on other
SELECT pg_try_advisory_lock(1), pg_try_advisory_lock(0, 1), pg_try_advisory_xact_lock_shared(0, 2), pg_try_advisory_lock(0, 2);
--> f|t|t|f
SELECT pg_advisory_unlock(1);
--> WARNING 01000 you don't own a lock of type ExclusiveLock
--> f
SET lock_timeout = 20;
SELECT pg_advisory_lock(1);
--> ERROR 55P03
RESET lock_timeout;
BEGIN;
--! blocks
SELECT pg_advisory_xact_lock(1) IS NULL;
--! on main
SELECT pg_advisory_unlock(1), pg_advisory_unlock(1);
--> t|t
--! on other
--! resumes
--> f

-- A failed transaction gives up its locks before it is rolled back.
SELECT 1 / 0;
--> ERROR 22012
--! on main
SELECT pg_try_advisory_lock(1);
--> t
DISCARD ALL;
--! on other
ROLLBACK;
SELECT pg_try_advisory_lock(1);
--> t
