-- Past each limit of docs/limits.md there is a clear error, and the session goes on.
SELECT repeat('ab', 600000000);
--> ERROR 54000 requested length too large
SELECT lpad('a', 2000000000);
--> ERROR 54000 requested length too large
SELECT '{{{{{{{1}}}}}}}'::int[];
--> ERROR 54000 number of array dimensions
SELECT array_fill(1, ARRAY[20000, 20000]);
--> ERROR 54000 array size exceeds
SELECT 1e200000;
--> ERROR 22003
SELECT (repeat('[', 2001) || repeat(']', 2001))::jsonb;
--> ERROR 54001
SELECT (repeat('{"a":', 2001) || '1' || repeat('}', 2001))::json;
--> ERROR 54001
SELECT (repeat('(', 100000) || '$' || repeat(')', 100000))::jsonpath;
--> ERROR 54001
DO $$ BEGIN EXECUTE 'SELECT ' || repeat('(', 100000) || '1' || repeat(')', 100000); END $$;
--> ERROR 54001
DO $$ BEGIN EXECUTE 'SELECT 1' || repeat(', 1', 1663); END $$;
DO $$ BEGIN EXECUTE 'SELECT 1' || repeat(', 1', 1664); END $$;
--> ERROR 54011 target lists can have at most 1664 entries
DO $$ BEGIN EXECUTE (SELECT format('CREATE TABLE wide (%s)', string_agg('c' || n || ' int', ',')) FROM generate_series(1, 1601) n); END $$;
--> ERROR 54011 tables can have at most 1600 columns
SELECT 1 GROUP BY CUBE (1, 1, 1, 1, 1, 1, 1), CUBE (1, 1, 1, 1, 1, 1);
--> ERROR 54001 too many grouping sets

CREATE FUNCTION deeper(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN RETURN deeper(n + 1); END $$;
SELECT deeper(0);
--> ERROR 54001
SET statement_timeout = 100;
WITH RECURSIVE endless (n) AS (SELECT 1 UNION ALL SELECT n FROM endless) SELECT count(*) FROM endless;
--> ERROR 57014
RESET statement_timeout;

-- Patterns on which backtracking would never end.
SELECT repeat('a', 100) || '!' ~ '^(a|aa)+$', substring(repeat('a', 100) || '!ab' FROM '(a|aa)+b');
--> f|a
SELECT 'a' ~ ('[' || repeat('\d', 100));
--> ERROR 2201B invalid regular expression: brackets [] not balanced
SELECT 'a' ~ repeat('[', 250000);
--> ERROR 2201B invalid regular expression: brackets [] not balanced
SELECT 'a' ~ ('(a)\1' || repeat('[', 250000));
--> ERROR 2201B invalid regular expression: brackets [] not balanced
SELECT 'a' ~ repeat('a', 262145);
--> ERROR 2201B invalid regular expression: it is longer than 256 kB
SELECT 'a' ~ repeat('-1', 131072);
--> f
SELECT 'b' ~ '(?=(((((a*){255}){255}){255}){255}){255})b';
--> ERROR 2201B invalid regular expression: regular expression is too complex
SELECT 'a' ~ 'a{256}';
--> ERROR 2201B invalid regular expression: invalid repetition count(s)
SELECT 'a' ~ (repeat('(', 100000) || repeat(')', 100000));
--> ERROR 54001

CREATE TABLE level0 (n int) PARTITION BY RANGE (n) (START (0) END (20000) EVERY (1));
--> ERROR 54000 EVERY would make more than 10000 partitions
CREATE TABLE level0 (n int) PARTITION BY RANGE (n);
DO $$ BEGIN
    FOR n IN 1..32 LOOP
        EXECUTE format('CREATE TABLE level%s PARTITION OF level%s DEFAULT PARTITION BY RANGE (n)', n, n - 1);
    END LOOP;
END $$;
CREATE TABLE level33 PARTITION OF level32 DEFAULT;
--> ERROR 54000 partitions can be nested at most 32 levels deep
CREATE TABLE above (n int) PARTITION BY RANGE (n);
ALTER TABLE above ATTACH PARTITION level0 DEFAULT;
--> ERROR 54000 partitions can be nested at most 32 levels deep
