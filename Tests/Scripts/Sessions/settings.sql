--! postgres
SET work_mem = '1.5GB';
SHOW work_mem;
--> 1536MB
SET lock_timeout = 120000;
SHOW lock_timeout;
--> 2min
SET lock_timeout = '3 weeks';
--> ERROR 22023
SET extra_float_digits = 4;
--> ERROR 22023 4 is outside the valid range for parameter "extra_float_digits" (-15 .. 3)
SET enable_hashjoin = maybe;
--> ERROR 22023 parameter "enable_hashjoin" requires a Boolean value
SET work_mem = 1, 2;
--> ERROR 22023 SET work_mem takes only one argument
SET no_such_thing = 1;
--> ERROR 42704
SET server_version = '1';
--> ERROR 55P02
SET search_path = "$user", 'Odd one', public;
SELECT current_setting('search_path'), current_schema, current_schemas(true);
--> "$user", "Odd one", public|public|{pg_catalog,public}
SET datestyle = german;
SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE;
SELECT current_setting('datestyle'), current_setting('timezone'), timestamptz '2024-03-01 00:00Z';
--> German, DMY|<+05:30>-05:30|01.03.2024 05:30:00 +05:30
RESET ALL;
SHOW lock_timeout;
--> 0

-- Values follow the transaction.
SELECT current_setting('app.tenant', true);
--> NULL
BEGIN;
SET app.tenant = 'kept';
SET LOCAL app.tenant = 'local';
SAVEPOINT a;
SELECT set_config('app.tenant', 'undone', false);
--> undone
ROLLBACK TO a;
SHOW app.tenant;
--> local
COMMIT;
SET app.tenant = 'failed'; SELECT 1 / 0;
--> ERROR 22012
SHOW app.tenant;
--> kept
SET LOCAL app.tenant = 'nowhere';
--> WARNING 25P01
--> SET
DISCARD ALL;
SELECT current_setting('app.tenant') = '', current_user, session_user, current_database() = '${ID}';
--> t|postgres|postgres|t
SET ROLE nobody_at_all;
--> ERROR 22023

SET statement_timeout = 200; SELECT pg_sleep(600);
--> ERROR 57014 canceling statement due to statement timeout
SHOW statement_timeout;
--> 0
