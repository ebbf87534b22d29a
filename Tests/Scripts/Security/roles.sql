--! postgres
--! layouts plain
CREATE ROLE ${ID}_team CREATEDB CONNECTION LIMIT 3 VALID UNTIL '2040-01-01 00:00+00' SYSID 7;
CREATE USER ${ID}_ann PASSWORD 'one' IN ROLE ${ID}_team;
CREATE ROLE ${ID}_boss CREATEROLE NOINHERIT;
CREATE ROLE ${ID}_all ROLE ${ID}_team ADMIN ${ID}_ann;
CREATE ROLE ${ID}_bad CONNECTION LIMIT -2;
--> ERROR 22023
CREATE ROLE pg_mine;
--> ERROR 42939
SELECT rolcreatedb, rolconnlimit, rolcanlogin, extract(year FROM rolvaliduntil AT TIME ZONE 'UTC') FROM pg_roles WHERE rolname = '${ID}_team';
--> t|3|f|2040
SELECT left(rolpassword, 19) FROM pg_authid WHERE rolname = '${ID}_ann';
--> SCRAM-SHA-256$4096:
SET password_encryption = md5;
ALTER USER ${ID}_ann PASSWORD 'two';
SELECT passwd = 'md5' || md5('two${ID}_ann') FROM pg_shadow WHERE usename = '${ID}_ann';
--> t
ALTER USER ${ID}_ann RENAME TO ${ID}_anne;
SELECT rolpassword FROM pg_authid WHERE rolname = '${ID}_anne';
--> NULL
GRANT ${ID}_anne TO ${ID}_all;
--> ERROR 0LP01
GRANT ${ID}_all TO ${ID}_all;
--> ERROR 0LP01
REVOKE ${ID}_team FROM ${ID}_boss;
--> WARNING 01000
--> REVOKE ROLE
GRANT ${ID}_team TO ${ID}_boss;
SELECT pg_has_role('${ID}_boss', '${ID}_all', 'MEMBER'), pg_has_role('${ID}_boss', '${ID}_all', 'USAGE'),
    pg_has_role('${ID}_anne', '${ID}_all', 'MEMBER WITH ADMIN OPTION'), pg_has_role('${ID}_team', '${ID}_anne', 'MEMBER');
--> t|f|t|f
CREATE TABLE shared (a int);
ALTER TABLE shared OWNER TO ${ID}_all;

-- A member has its group's rights, but not its attributes.
SET SESSION AUTHORIZATION ${ID}_anne;
ALTER TABLE shared ADD COLUMN b int;
ALTER TABLE shared OWNER TO ${ID}_boss;
--> ERROR 42501
ALTER TABLE shared OWNER TO ${ID}_team;
--> ERROR 42501 permission denied for schema public
CREATE DATABASE ${ID}_no;
--> ERROR 42501
ALTER ROLE ${ID}_anne PASSWORD 'three';
ALTER ROLE ${ID}_anne CREATEDB;
--> ERROR 42501
ALTER ROLE ${ID}_team PASSWORD 'three';
--> ERROR 42501
ALTER ROLE ${ID}_anne SET work_mem = '8MB';
ALTER ROLE ${ID}_anne IN DATABASE ${ID} SET search_path = a, "B";
ALTER ROLE ${ID}_anne SET work_mem = 'much';
--> ERROR 22023
ALTER ROLE ${ID}_team SET work_mem = '8MB';
--> ERROR 42501
ALTER DATABASE ${ID} SET work_mem = '8MB';
--> ERROR 42501
SELECT setconfig FROM pg_db_role_setting WHERE setrole = '${ID}_anne'::regrole ORDER BY setdatabase;
--> {work_mem=8MB}
--> {"search_path=a, \"B\""}
ALTER ROLE ${ID}_anne RESET ALL;
SELECT rolconfig FROM pg_roles WHERE rolname = current_user;
--> NULL
GRANT ${ID}_all TO ${ID}_boss;
REVOKE ${ID}_team FROM ${ID}_boss;
--> ERROR 42501
SET ROLE ${ID}_boss;
--> ERROR 42501
SET ROLE ${ID}_all;
SELECT current_user = '${ID}_all', session_user = '${ID}_anne';
--> t|t

SET SESSION AUTHORIZATION ${ID}_boss;
SELECT * FROM shared;
--> ERROR 42501 permission denied for table shared
CREATE ROLE ${ID}_new LOGIN;
CREATE ROLE ${ID}_root SUPERUSER;
--> ERROR 42501
CREATE ROLE ${ID}_root BYPASSRLS;
--> ERROR 42501
ALTER ROLE ${ID}_new REPLICATION;
--> ERROR 42501
ALTER ROLE postgres PASSWORD 'mine';
--> ERROR 42501
ALTER ROLE postgres SET work_mem = '8MB';
--> ERROR 42501
GRANT postgres TO ${ID}_boss;
--> ERROR 42501
DROP ROLE postgres;
--> ERROR 42501
ALTER ROLE pg_monitor LOGIN;
--> ERROR 42939
GRANT pg_read_all_data TO ${ID}_new;
SET SESSION AUTHORIZATION ${ID}_new;
SELECT count(*) FROM shared;
--> 0
DELETE FROM shared;
--> ERROR 42501 permission denied for table shared

RESET SESSION AUTHORIZATION;
DROP ROLE pg_monitor;
--> ERROR 2BP01
DROP ROLE ${ID}_all;
--> ERROR 2BP01
DROP TABLE shared;
DROP ROLE ${ID}_all, ${ID}_team;
SELECT count(*) FROM pg_auth_members WHERE member IN ('${ID}_anne'::regrole, '${ID}_boss'::regrole);
--> 0
DROP ROLE ${ID}_anne, ${ID}_boss, ${ID}_new;
