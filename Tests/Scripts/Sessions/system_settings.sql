ALTER SYSTEM SET geqo_threshold = 1;
--> ERROR 22023
ALTER SYSTEM SET no_such_thing = 1;
--> ERROR 42704
ALTER SYSTEM SET transaction_isolation = 'serializable';
--> ERROR 55P02
SET mars3.degrade_probe_interval = 5;
--> ERROR 55P02
BEGIN;
ALTER SYSTEM SET geqo_threshold = 20;
--> ERROR 25001
ROLLBACK;

--! on other
SET geqo_threshold = 7;
--! on main
ALTER SYSTEM SET geqo_threshold = 19;
ALTER SYSTEM SET geqo_threshold = 20;
SELECT pg_reload_conf();
--> t
--! on other
SHOW geqo_threshold;
--> 7
RESET geqo_threshold;
SHOW geqo_threshold;
--> 20
ALTER SYSTEM RESET geqo_threshold;
SHOW geqo_threshold;
--> 12
