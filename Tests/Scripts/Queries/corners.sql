--! postgres
--! layouts plain
CREATE FUNCTION pairs(n int, OUT a int, OUT b int) RETURNS SETOF record LANGUAGE plpgsql AS $$
BEGIN RETURN QUERY SELECT n, n * 2; END $$;
SELECT b, sum(n) FROM (VALUES (4), (5)) v (n), pairs(n) GROUP BY ROLLUP (b) ORDER BY b;
--> 8|4
--> 10|5
--> NULL|9
CREATE TABLE zeros (z int);
INSERT INTO zeros VALUES (0);
SELECT 'one group' FROM zeros WHERE 5 / z > 0 HAVING true;
--> one group
SELECT * FROM zeros l JOIN zeros r USING (z) AS r;
--> ERROR 42712
SELECT * FROM (zeros l JOIN zeros r USING (z)) j FOR UPDATE OF j;
--> ERROR 0A000
WITH RECURSIVE p AS (SELECT 1 UNION SELECT * FROM q), q AS (SELECT 2 UNION SELECT * FROM p) SELECT * FROM p;
--> ERROR 0A000
SELECT float8_accum('{2,4,2}', 5), float8_combine('{1,1,0}', '{1,3,0}'), float8_regr_accum('{1,1,0,2,0,0}', 6, 3);
--> {3,9,8}|{2,4,2}|{2,4,2,8,8,4}
SELECT to_char(to_timestamp('7.4567', 'SS.FF2'), 'SS.US'), '2011-03-27 02:30 MSK'::timestamptz AT TIME ZONE 'UTC';
--> 07.460000|2011-03-26 22:30:00
SELECT make_timestamptz(2020, 1, 1, 0, 0, 0, '+17');
--> ERROR 22023

-- Short decimals are printed by a way of their own.
SELECT 0.000001::float8, 0.0001::float8, -12.5::float8, 100::float8, 999999999.999999::float8, 1e9::float8, 0.1::float8 + 0.2::float8;
--> 1e-06|0.0001|-12.5|100|999999999.999999|1000000000|0.30000000000000004

CREATE VIEW lifted AS SELECT 1 AS n INTO elsewhere;
--> ERROR 0A000
SELECT json_populate_record(1, NULL);
--> ERROR 42804
