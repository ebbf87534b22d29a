--! postgres
CREATE TABLE bin (id int PRIMARY KEY, grain varchar(5), sacks int);
INSERT INTO bin VALUES (1, 'rye', 10), (2, 'oats', 0), (3, 'spelt', 7);

CREATE FUNCTION walk(n int) RETURNS SETOF text LANGUAGE plpgsql AS $$
<<top>>
DECLARE
    i CONSTANT int := 100;
    part int[];
BEGIN
    <<rounds>>
    FOR i IN REVERSE n..1 BY 2 LOOP
        CONTINUE WHEN i = 5;
        WHILE true LOOP
            EXIT rounds WHEN i < 2;
            RETURN NEXT i + top.i;
            EXIT;
        END LOOP;
    END LOOP rounds;
    FOREACH part SLICE 1 IN ARRAY ARRAY[[1, 2], [3, 4]] LOOP
        CASE part[1] WHEN 0, 1 THEN RETURN NEXT part; ELSE RETURN NEXT 'other'; END CASE;
    END LOOP;
    RETURN QUERY EXECUTE 'SELECT grain::text FROM bin WHERE id = $1' USING n - 5;
END $$;
SELECT * FROM walk(7);
--> 107
--> 103
--> {1,2}
--> other
--> oats

CREATE FUNCTION edit(OUT b bin, OUT list text[], OUT was_found boolean) LANGUAGE plpgsql AS $$
DECLARE
    r record;
    g bin.grain%TYPE := 'corn';
BEGIN
    SELECT * INTO STRICT b FROM bin WHERE id = 1;
    b.grain := g;
    b.sacks = '12';
    FOR r IN SELECT id, grain FROM bin ORDER BY id LOOP
        r.grain := upper(r.grain);
        list[(SELECT r.id + 1)] := r.grain;
    END LOOP;
    UPDATE bin SET sacks = 1 WHERE id = 9;
    was_found := FOUND;
END $$;
SELECT * FROM edit();
--> (1,corn,12)|[2:4]={RYE,OATS,SPELT}|f

-- A handler undoes its block's writes, but not its assignments.
CREATE FUNCTION attempt(divisor int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    stage int := 0;
    hint text;
BEGIN
    INSERT INTO bin VALUES (4, 'new', 1);
    stage := 1;
    PERFORM 1 / divisor;
    RAISE 'left % at 100%%', divisor USING ERRCODE = 'unique_violation', HINT = 'none';
EXCEPTION
    WHEN data_exception THEN
        RETURN format('%s %s %s', stage, SQLSTATE, (SELECT count(*) FROM bin));
    WHEN SQLSTATE '23505' THEN
        GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
        RETURN SQLERRM || ', ' || hint;
END $$;
SELECT attempt(0), attempt(1);
--> 1 22012 3|left 1 at 100%, none

CREATE FUNCTION empty_bins(c refcursor) RETURNS refcursor LANGUAGE plpgsql AS $$
DECLARE
    fuller CURSOR (than int) FOR SELECT * FROM bin WHERE sacks > than FOR UPDATE;
BEGIN
    FOR b IN fuller (than := 8) LOOP
        UPDATE bin SET sacks = b.sacks - 10 WHERE CURRENT OF fuller;
    END LOOP;
    OPEN c FOR SELECT grain FROM bin WHERE sacks = 0 ORDER BY id;
    RETURN c;
END $$;
BEGIN;
SELECT empty_bins('found');
--> found
FETCH ALL FROM found;
--> rye
--> oats
DELETE FROM bin WHERE CURRENT OF found;
--> ERROR 24000
ROLLBACK;

DO $$ DECLARE n int := 2; BEGIN CREATE TEMP TABLE picked AS SELECT n, grain FROM bin WHERE id = n; END $$;
SELECT n, grain FROM picked;
--> 2|oats

DO $$ DECLARE id int; BEGIN PERFORM id FROM bin; END $$;
--> ERROR 42702
DO $$ DECLARE g varchar(2); BEGIN g := 'rye'; END $$;
--> ERROR 22001
DO $$ DECLARE n int NOT NULL := 1; BEGIN n := NULL; END $$;
--> ERROR 22004
DO $$ DECLARE n CONSTANT int := 1; BEGIN n := 2; END $$;
--> ERROR 22005
DO $$ DECLARE r record; BEGIN RAISE NOTICE '%', r.a; END $$;
--> ERROR 55000
DO $$ DECLARE n int; BEGIN SELECT id INTO STRICT n FROM bin; END $$;
--> ERROR P0003
DO $$ BEGIN SELECT 1; END $$;
--> ERROR 42601
DO $$ BEGIN CASE 1 WHEN 2 THEN NULL; END CASE; END $$;
--> ERROR 20000
DO $$ BEGIN ASSERT false, 'never'; EXCEPTION WHEN OTHERS THEN NULL; END $$;
--> ERROR P0004
DO $$ BEGIN IF true THEN NULL; END; $$;
--> ERROR 42601
CREATE FUNCTION deeper() RETURNS int LANGUAGE plpgsql AS $$ BEGIN PERFORM FROM bin; RETURN deeper(); END $$;
SELECT deeper();
--> ERROR 54001
SET statement_timeout = 50;
DO $$ BEGIN LOOP BEGIN NULL; EXCEPTION WHEN OTHERS THEN NULL; END; END LOOP; END $$;
--> ERROR 57014
