--! postgres
--! layouts plain hash
CREATE ROLE ${ID}_o;
CREATE ROLE ${ID}_a;
CREATE ROLE ${ID}_b;
CREATE FUNCTION shown(acl aclitem[]) RETURNS text LANGUAGE sql AS $$ SELECT replace(acl::text, '${ID}_', '') $$;
CREATE SCHEMA s AUTHORIZATION ${ID}_o;
SET SESSION AUTHORIZATION ${ID}_o;
CREATE TABLE s.t (id int PRIMARY KEY, open text, secret text);
INSERT INTO s.t VALUES (1, 'a', 'x'), (2, 'b', 'y');
GRANT SELECT (id, open), UPDATE (open), INSERT (id, open) ON s.t TO ${ID}_a;
SELECT shown(relacl) FROM pg_class WHERE oid = 's.t'::regclass;
--> NULL
SELECT attname, shown(attacl) FROM pg_attribute WHERE attrelid = 's.t'::regclass AND attnum > 0 ORDER BY attnum;
--> id|{a=ar/o}
--> open|{a=arw/o}
--> secret|NULL
SET SESSION AUTHORIZATION ${ID}_a;
SELECT id FROM s.t;
--> ERROR 42501 permission denied for schema s
SET search_path = s, public;
SELECT id FROM t;
--> ERROR 42P01
SET SESSION AUTHORIZATION ${ID}_o;
GRANT USAGE ON SCHEMA s TO PUBLIC;

-- Every way to name a column counts.
SET SESSION AUTHORIZATION ${ID}_a;
SELECT count(*), max(open) FROM t;
--> 2|b
SELECT * FROM t;
--> ERROR 42501 permission denied for table t
SELECT t FROM t;
--> ERROR 42501 permission denied for table t
SELECT id FROM t ORDER BY secret;
--> ERROR 42501 permission denied for table t
SELECT 1 FROM t GROUP BY secret;
--> ERROR 42501 permission denied for table t
SELECT c FROM t AS x (a, b, c);
--> ERROR 42501 permission denied for table t
SELECT j.secret FROM (t JOIN (VALUES (1)) v (n) ON true) j;
--> ERROR 42501 permission denied for table t
SELECT j FROM (t JOIN (VALUES (1)) v (n) ON true) j;
--> ERROR 42501 permission denied for table t
SELECT 1 FROM t JOIN (VALUES ('x')) v (secret) USING (secret);
--> ERROR 42501 permission denied for table t
SELECT 1 FROM t NATURAL JOIN (VALUES ('x')) v (secret);
--> ERROR 42501 permission denied for table t
SELECT (SELECT secret) FROM t;
--> ERROR 42501 permission denied for table t
SELECT 1 FROM t, LATERAL length(secret);
--> ERROR 42501 permission denied for table t
WITH unused AS (SELECT secret FROM t) SELECT count(*) FROM unused;
--> ERROR 42501 permission denied for table t
SELECT rank() OVER (ORDER BY secret) FROM t;
--> ERROR 42501 permission denied for table t
UPDATE t SET open = 'c' WHERE id = 1;
--> UPDATE 1
UPDATE t SET open = secret;
--> ERROR 42501 permission denied for table t
UPDATE t SET secret = 'z';
--> ERROR 42501 permission denied for table t
UPDATE t SET open = 'c' RETURNING secret;
--> ERROR 42501 permission denied for table t
INSERT INTO t (id, open) VALUES (3, 'd');
INSERT INTO t VALUES (4, 'd', 'w');
--> ERROR 42501 permission denied for table t
INSERT INTO t (id) VALUES (3) ON CONFLICT (id) DO UPDATE SET open = excluded.open;
INSERT INTO t (id) VALUES (3) ON CONFLICT (id) DO UPDATE SET open = t.secret;
--> ERROR 42501 permission denied for table t
INSERT INTO t (id) VALUES (3) ON CONFLICT (id) DO UPDATE SET secret = '';
--> ERROR 42501 permission denied for table t
MERGE INTO t USING (VALUES (3)) v (n) ON id = n WHEN MATCHED THEN UPDATE SET open = 'e';
--> MERGE 1
MERGE INTO t USING (VALUES (3)) v (n) ON id = n WHEN MATCHED THEN DELETE;
--> ERROR 42501 permission denied for table t
DELETE FROM t;
--> ERROR 42501 permission denied for table t
SELECT id FROM t WHERE id = 1 FOR UPDATE;
--> 1
COPY (SELECT id FROM t WHERE id = 1) TO STDOUT;
--> 1
COPY t (secret) TO STDOUT;
--> ERROR 42501 permission denied for table t
CREATE TEMP TABLE stolen AS SELECT secret FROM t;
--> ERROR 42501 permission denied for table t
CREATE TEMP TABLE alike (LIKE t);
--> ERROR 42501 permission denied for table t
PREPARE later AS SELECT secret FROM t WHERE id = 1;
EXECUTE later;
--> ERROR 42501 permission denied for table t
SELECT has_column_privilege('t', 'open', 'SELECT'), has_column_privilege('t', 'secret', 'SELECT'), has_table_privilege('t', 'SELECT'),
    has_any_column_privilege('t', 'UPDATE'), has_column_privilege('t', 9::int2, 'SELECT'), has_table_privilege(0::oid, 'SELECT');
--> t|f|f|t|NULL|NULL
SELECT has_table_privilege('t', 'EXECUTE');
--> ERROR 22023

-- Grant options.
GRANT SELECT (id) ON t TO ${ID}_b;
--> WARNING 01007 no privileges were granted for column "id" of relation "t
--> GRANT
SET SESSION AUTHORIZATION ${ID}_b;
GRANT SELECT ON t TO ${ID}_b;
--> ERROR 42501 permission denied for table t
SET SESSION AUTHORIZATION ${ID}_o;
GRANT SELECT, DELETE ON t TO ${ID}_a WITH GRANT OPTION;
GRANT SELECT ON t TO PUBLIC WITH GRANT OPTION;
--> ERROR 0LP01
GRANT USAGE ON t TO ${ID}_a;
--> ERROR 0LP01
GRANT DELETE (id) ON t TO ${ID}_a;
--> ERROR 0LP01
SET SESSION AUTHORIZATION ${ID}_a;
EXECUTE later;
--> x
GRANT SELECT, TRUNCATE ON t TO ${ID}_b WITH GRANT OPTION;
--> WARNING 01007 not all privileges were granted for "t
--> GRANT
SET SESSION AUTHORIZATION ${ID}_b;
GRANT SELECT ON t TO ${ID}_a WITH GRANT OPTION;
--> ERROR 0LP01
SELECT id FROM t FOR UPDATE;
--> ERROR 42501 permission denied for table t
SELECT shown(relacl), has_table_privilege('t', 'select with grant option') FROM pg_class WHERE oid = 't'::regclass;
--> {o=arwdDxt/o,a=r*d*/o,b=r*/a}|t
SELECT privilege_type, is_grantable FROM pg_class, aclexplode(relacl) WHERE oid = 't'::regclass AND grantee = '${ID}_a'::regrole ORDER BY 1;
--> DELETE|t
--> SELECT|t
SET SESSION AUTHORIZATION ${ID}_o;
REVOKE SELECT ON t FROM ${ID}_a;
--> ERROR 2BP01 dependent privileges exist
REVOKE GRANT OPTION FOR SELECT ON t FROM ${ID}_a CASCADE;
SELECT shown(relacl) FROM pg_class WHERE oid = 't'::regclass;
--> {o=arwdDxt/o,a=rd*/o}
REVOKE ALL ON t FROM ${ID}_a;
SELECT count(attacl) FROM pg_attribute WHERE attrelid = 't'::regclass;
--> 0

-- An owner can take its own rights away, and give them back.
REVOKE INSERT ON t FROM ${ID}_o;
INSERT INTO t VALUES (9);
--> ERROR 42501 permission denied for table t
GRANT INSERT ON t TO ${ID}_o;

-- Views read by their owner's rights, and call the functions that their owner meant.
CREATE FUNCTION mask(text) RETURNS text LANGUAGE sql AS $$ SELECT '*' $$;
CREATE VIEW masked AS SELECT id, open, mask(secret) AS secret, upper(secret) IS NULL AS unset FROM t;
CREATE VIEW through WITH (security_invoker) AS SELECT id FROM t;
GRANT SELECT, UPDATE (open) ON masked TO ${ID}_a;
GRANT SELECT ON through TO ${ID}_a;
RESET SESSION AUTHORIZATION;
CREATE SCHEMA own AUTHORIZATION ${ID}_a;
SET SESSION AUTHORIZATION ${ID}_a;
CREATE FUNCTION own.mask(text) RETURNS text LANGUAGE sql AS $$ SELECT $1 $$;
CREATE FUNCTION own.upper(text) RETURNS text LANGUAGE sql AS $$ SELECT NULL $$;
SET search_path = own, pg_catalog, s, public;
SELECT secret, unset FROM masked WHERE id = 1;
--> *|f
SELECT id FROM through;
--> ERROR 42501 permission denied for table t
UPDATE masked SET open = 'v' WHERE id = 1;
--> UPDATE 1
UPDATE masked SET id = 7;
--> ERROR 42501 permission denied for view masked
DELETE FROM masked;
--> ERROR 42501 permission denied for view masked
CREATE VIEW own.peek AS SELECT secret FROM t;
SELECT * FROM own.peek;
--> ERROR 42501 permission denied for table t
CREATE MATERIALIZED VIEW own.kept AS SELECT secret FROM t;
--> ERROR 42501 permission denied for table t
SET search_path = s, public;

-- Functions, sequences and types.
SET SESSION AUTHORIZATION ${ID}_o;
CREATE FUNCTION one() RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 1';
CREATE FUNCTION peek() RETURNS text SECURITY DEFINER LANGUAGE sql AS 'SELECT secret FROM s.t WHERE id = 1';
CREATE FUNCTION escape() RETURNS text SECURITY DEFINER LANGUAGE sql AS $$ SELECT set_config('role', 'none', true) $$;
CREATE FUNCTION indirect() RETURNS int LANGUAGE plpgsql AS $$ BEGIN RETURN s.one(); END $$;
CREATE FUNCTION counted() RETURNS bigint SECURITY DEFINER BEGIN ATOMIC SELECT count(*) FROM t; END;
CREATE TYPE mood AS ENUM ('calm');
CREATE TABLE numbered (a serial, b int GENERATED ALWAYS AS IDENTITY);
GRANT INSERT ON numbered TO ${ID}_a;
SET SESSION AUTHORIZATION ${ID}_a;
SELECT one(), indirect(), peek();
--> 1|1|x
CREATE TEMP TABLE t (a int);
SELECT counted();
--> 3
DROP TABLE t;
SELECT escape();
--> ERROR 42501
SET SESSION AUTHORIZATION ${ID}_o;
REVOKE EXECUTE ON FUNCTION one() FROM PUBLIC;
CREATE OR REPLACE FUNCTION one() RETURNS int IMMUTABLE LANGUAGE sql AS 'SELECT 1';
REVOKE USAGE ON TYPE mood FROM PUBLIC;
SET SESSION AUTHORIZATION ${ID}_a;
SELECT one();
--> ERROR 42501 permission denied for function one
SELECT indirect();
--> ERROR 42501 permission denied for function one
CREATE TABLE own.moods (m mood[]);
--> ERROR 42501 permission denied for type mood
INSERT INTO numbered DEFAULT VALUES;
--> ERROR 42501 permission denied for sequence numbered_a_seq
INSERT INTO numbered (a) VALUES (1);
SELECT nextval('numbered_b_seq');
--> ERROR 42501 permission denied for sequence numbered_b_seq
SELECT setval('numbered_a_seq', 5);
--> ERROR 42501 permission denied for sequence numbered_a_seq
SELECT last_value FROM numbered_a_seq;
--> ERROR 42501 permission denied for sequence numbered_a_seq
SELECT last_value FROM pg_sequences WHERE sequencename = 'numbered_b_seq';
--> NULL
SELECT has_function_privilege('one()', 'EXECUTE'), has_function_privilege('peek()', 'EXECUTE'), has_type_privilege('mood', 'USAGE'),
    has_sequence_privilege('numbered_a_seq', 'USAGE'), has_schema_privilege('s', 'CREATE'), has_schema_privilege('public', 'USAGE'),
    has_database_privilege(current_database(), 'TEMP'), has_tablespace_privilege('pg_default', 'CREATE');
--> f|t|f|f|f|t|t|f
CREATE TABLE own.child (id int REFERENCES t);
--> ERROR 42501 permission denied for table t
SET SESSION AUTHORIZATION ${ID}_o;
GRANT REFERENCES (id) ON t TO ${ID}_a;
GRANT TRUNCATE ON numbered TO ${ID}_a;
SET SESSION AUTHORIZATION ${ID}_a;
CREATE TABLE own.child (id int REFERENCES t);
INSERT INTO own.child VALUES (1);
TRUNCATE numbered;
TRUNCATE numbered RESTART IDENTITY;
--> ERROR 42501

-- The owner of a schema may drop what is in it, and a foreign key acts as its table's owner.
CREATE TABLE own.log (who name);
CREATE FUNCTION own.note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO own.log VALUES (current_user); RETURN OLD; END $$;
CREATE TABLE own.follower (id int REFERENCES t ON DELETE CASCADE);
CREATE TRIGGER noting BEFORE DELETE ON own.follower FOR EACH ROW EXECUTE FUNCTION own.note();
INSERT INTO own.follower VALUES (2);
GRANT USAGE, CREATE ON SCHEMA own TO ${ID}_o;
SET SESSION AUTHORIZATION ${ID}_o;
DELETE FROM t WHERE id = 2;
--> DELETE 1
CREATE TABLE own.guest (a int);
SET SESSION AUTHORIZATION ${ID}_a;
SELECT who = current_user FROM own.log;
--> t
SELECT * FROM own.guest;
--> ERROR 42501 permission denied for table guest
DROP TABLE own.guest;

-- Default privileges.
SET SESSION AUTHORIZATION ${ID}_o;
ALTER DEFAULT PRIVILEGES IN SCHEMA s GRANT SELECT ON TABLES TO ${ID}_b;
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;
ALTER DEFAULT PRIVILEGES FOR ROLE ${ID}_a GRANT SELECT ON TABLES TO PUBLIC;
--> ERROR 42501
CREATE TABLE fresh (a int);
CREATE FUNCTION two() RETURNS int LANGUAGE sql AS 'SELECT 2';
SELECT shown(relacl), (SELECT shown(proacl) FROM pg_proc WHERE proname = 'two') FROM pg_class WHERE relname = 'fresh';
--> {o=arwdDxt/o,b=r/o}|{o=X/o}
SELECT defaclobjtype, shown(defaclacl) FROM pg_default_acl ORDER BY 1;
--> f|{o=X/o}
--> r|{b=r/o}

-- What is built in can be granted and revoked too.
RESET SESSION AUTHORIZATION;
REVOKE SELECT ON pg_roles FROM PUBLIC;
REVOKE EXECUTE ON FUNCTION md5(text) FROM PUBLIC;
REVOKE TEMP ON DATABASE ${ID} FROM PUBLIC;
SET SESSION AUTHORIZATION ${ID}_b;
SELECT 1 FROM pg_roles;
--> ERROR 42501 permission denied for view pg_roles
SELECT md5('a');
--> ERROR 42501 permission denied for function md5
CREATE TEMP TABLE scratch (a int);
--> ERROR 42501 permission denied

-- Privileges follow a new owner, and keep a role from being dropped.
RESET SESSION AUTHORIZATION;
DROP ROLE ${ID}_b;
--> ERROR 2BP01
ALTER TABLE fresh OWNER TO ${ID}_a;
SELECT shown(relacl) FROM pg_class WHERE relname = 'fresh';
--> {a=arwdDxt/a,b=r/a}
DROP OWNED BY ${ID}_b;
DROP ROLE ${ID}_b;
REASSIGN OWNED BY ${ID}_o TO ${ID}_a;
SELECT count(*) FROM pg_class WHERE relowner = '${ID}_o'::regrole;
--> 0
DROP ROLE ${ID}_o;
--> ERROR 2BP01
DROP OWNED BY ${ID}_o, ${ID}_a;
DROP ROLE ${ID}_o, ${ID}_a;
SELECT count(*) FROM pg_namespace WHERE nspname IN ('s', 'own');
--> 0
