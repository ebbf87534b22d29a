--! postgres
CREATE TABLE crop (id int PRIMARY KEY, name text, tons numeric);
INSERT INTO crop VALUES (1, 'Rye', 4), (2, 'Oats', 6.5), (3, 'Spelt', NULL);

-- Defaults, names, variadic and polymorphic parameters.
CREATE FUNCTION scaled(x numeric, factor int DEFAULT 2, plus int DEFAULT 0) RETURNS numeric LANGUAGE sql IMMUTABLE STRICT
    AS 'SELECT coalesce(x, 0) * factor + $3';
SELECT id, scaled(tons), scaled(plus => 1, x => tons) FROM crop ORDER BY id;
--> 1|8|9
--> 2|13.0|14.0
--> 3|NULL|NULL
CREATE FUNCTION least_of(VARIADIC items anyarray) RETURNS anyelement LANGUAGE sql AS 'SELECT min(i) FROM unnest(items) i';
SELECT least_of(3, 1, 2), least_of(VARIADIC ARRAY['b', 'a']);
--> 1|a
SELECT concat_ws('/', VARIADIC string_to_array(name, 'a')) FROM crop ORDER BY id;
--> Rye
--> O/ts
--> Spelt
CREATE FUNCTION scaled(x numeric, factor int) RETURNS numeric RETURN 0;
SELECT scaled(1.0, 2);
--> ERROR 42725
DROP FUNCTION scaled;
--> ERROR 42725
DROP FUNCTION scaled(numeric, int);

-- Results of every shape.
CREATE FUNCTION split(n int, OUT half int, OUT rest int) LANGUAGE sql AS 'SELECT n / 2, n % 2';
SELECT split(7), s.* FROM split(9) s;
--> (3,1)|4|1
CREATE FUNCTION heavier(than numeric) RETURNS SETOF crop LANGUAGE sql STABLE AS 'SELECT * FROM crop WHERE tons > than';
SELECT c.id, h.name FROM crop c, heavier(c.tons) h;
--> 1|Oats
CREATE FUNCTION names() RETURNS TABLE (label text) LANGUAGE sql BEGIN ATOMIC SELECT name FROM crop; END;
SELECT label FROM names() n ORDER BY 1;
--> Oats
--> Rye
--> Spelt
CREATE FUNCTION pair() RETURNS record LANGUAGE sql AS $$ SELECT 1, 'x' $$;
SELECT * FROM pair() AS p (a bigint, b text);
--> 1|x
SELECT * FROM pair() AS p (a date, b text);
--> ERROR 42P13
CREATE FUNCTION shout(crop) RETURNS text LANGUAGE sql AS 'SELECT upper($1.name)';
SELECT c.shout FROM crop c ORDER BY 1;
--> OATS
--> RYE
--> SPELT
CREATE FUNCTION wrong() RETURNS int LANGUAGE sql AS 'SELECT now()';
--> ERROR 42P13

-- A volatile function sees its statement's writes, and a stable one does not.
CREATE FUNCTION now_count() RETURNS bigint LANGUAGE sql AS 'SELECT count(*) FROM crop';
CREATE FUNCTION then_count() RETURNS bigint LANGUAGE sql STABLE AS 'SELECT count(*) FROM crop';
INSERT INTO crop VALUES (4, 'Corn', 1) RETURNING now_count(), then_count();
--> 4|3
CREATE FUNCTION sneak() RETURNS void LANGUAGE sql STABLE AS 'DELETE FROM crop';
SELECT sneak();
--> ERROR 0A000
CREATE FUNCTION endless(n int) RETURNS int LANGUAGE sql AS 'SELECT endless(n + 1)';
SELECT endless(1);
--> ERROR 54001

-- What is stored depends on a function, and follows it when it is replaced.
CREATE FUNCTION folded(text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT lower($1)';
CREATE FUNCTION first_lot() RETURNS int RETURN 1;
CREATE TABLE lot (name text, number int DEFAULT first_lot());
CREATE INDEX ON lot (folded(name));
CREATE VIEW lots AS SELECT folded(name) AS name, number FROM lot;
INSERT INTO lot VALUES ('North');
CREATE OR REPLACE FUNCTION first_lot() RETURNS int RETURN 100;
INSERT INTO lot VALUES ('South');
SELECT * FROM lots ORDER BY 1;
--> north|1
--> south|100
SELECT number FROM lot WHERE folded(name) = 'south';
--> 100
CREATE OR REPLACE FUNCTION first_lot() RETURNS text RETURN 'a';
--> ERROR 42P13
DROP FUNCTION first_lot;
--> ERROR 2BP01
DROP FUNCTION folded;
--> ERROR 2BP01
DROP FUNCTION folded, first_lot CASCADE;
INSERT INTO lot VALUES ('East') RETURNING *;
--> East|NULL
SELECT * FROM lots;
--> ERROR 42P01
CREATE DOMAIN even AS int CHECK ((split(VALUE)).rest = 0);
SELECT 3::even;
--> ERROR 23514
DROP FUNCTION split;
--> ERROR 2BP01

-- Settings last as long as the call.
CREATE FUNCTION zone() RETURNS text LANGUAGE sql SET timezone = 'Asia/Tokyo' AS $$ SELECT current_setting('timezone') $$;
SET timezone = 'UTC';
SELECT zone(), current_setting('timezone');
--> Asia/Tokyo|UTC
SELECT replace(pg_get_functiondef('zone'::regproc), E'\n', '~');
--> CREATE OR REPLACE FUNCTION public.zone()~ RETURNS text~ LANGUAGE sql~ SET "TimeZone" TO 'Asia/Tokyo'~AS $function$ SELECT current_setting('timezone') $function$~
ALTER FUNCTION zone RESET ALL SET search_path = "a,b", public;
SELECT pg_get_functiondef('zone'::regproc) LIKE $$% SET search_path TO 'a,b', 'public'%$$;
--> t
SELECT oid::regprocedure, prokind, provolatile, pg_get_function_arguments(oid), pg_get_function_result(oid)
    FROM pg_proc WHERE proname IN ('scaled', 'names', 'split') ORDER BY proname;
--> names()|f|v||TABLE(label text)
--> scaled(numeric,integer,integer)|f|i|x numeric, factor integer DEFAULT 2, plus integer DEFAULT 0|numeric
--> split(integer)|f|v|n integer, OUT half integer, OUT rest integer|record

CREATE FUNCTION longer(text, text) RETURNS text LANGUAGE plpgsql STRICT
    AS $$ BEGIN RETURN CASE WHEN length($2) > length($1) THEN $2 ELSE $1 END; END $$;
CREATE AGGREGATE longest(text) (SFUNC = longer, STYPE = text, FINALFUNC = upper);
SELECT longest(name), longest(name) FILTER (WHERE false) FROM crop;
--> SPELT|NULL
SELECT longest(name) OVER (ORDER BY id) FROM crop ORDER BY id;
--> RYE
--> OATS
--> SPELT
--> SPELT
