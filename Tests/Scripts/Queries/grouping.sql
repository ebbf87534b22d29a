--! postgres
CREATE TABLE delivery (id int PRIMARY KEY, silo text, day date, tons numeric, damp boolean);
INSERT INTO delivery SELECT n, 's' || n % 3, date '2024-09-01' + n % 2, nullif(n % 5, 0) * 1.5, n % 4 = 0 FROM generate_series(1, 12) n;

SELECT count(*), count(tons), sum(tons), min(day), max(silo), bool_or(damp) FROM delivery;
--> 12|10|34.5|2024-09-01|s2|t
SELECT count(*), sum(tons) FROM delivery WHERE id < 0;
--> 0|NULL
SELECT silo, count(*) FILTER (WHERE damp), count(DISTINCT day), count(DISTINCT tons), sum(tons) FROM delivery GROUP BY 1 ORDER BY 1;
--> s0|1|2|4|15.0
--> s1|1|2|3|10.5
--> s2|1|2|3|9.0
SELECT silo, string_agg(id::text, '-' ORDER BY tons DESC, id), array_agg(DISTINCT day) FROM delivery GROUP BY silo ORDER BY 1;
--> s0|9-3-12-6|{2024-09-01,2024-09-02}
--> s1|10-4-7-1|{2024-09-01,2024-09-02}
--> s2|5-8-2-11|{2024-09-01,2024-09-02}
SELECT id % 2 AS odd, round(avg(tons), 2) FROM delivery GROUP BY odd HAVING min(id) > 1;
--> 0|3.60
SELECT silo, count(*) FROM delivery WHERE id < 3 GROUP BY id ORDER BY id;
--> s1|1
--> s2|1
SELECT silo, damp, grouping(silo, damp), count(*) FROM delivery WHERE silo < 's2' GROUP BY ROLLUP (silo, damp) ORDER BY 3, 1, 2;
--> s0|f|0|3
--> s0|t|0|1
--> s1|f|0|3
--> s1|t|0|1
--> s0|NULL|1|4
--> s1|NULL|1|4
--> NULL|NULL|3|8
SELECT count(*) FROM delivery WHERE false GROUP BY GROUPING SETS ((), silo);
--> 0
SELECT DISTINCT damp, day FROM delivery ORDER BY 1, 2;
--> f|2024-09-01
--> f|2024-09-02
--> t|2024-09-01
SELECT DISTINCT ON (silo) silo, id FROM delivery ORDER BY silo, tons DESC NULLS LAST, id;
--> s0|9
--> s1|4
--> s2|8
SELECT tons FROM delivery ORDER BY tons DESC FETCH FIRST 3 ROWS WITH TIES;
--> NULL
--> NULL
--> 6.0
--> 6.0
SELECT silo, tons FROM delivery GROUP BY silo;
--> ERROR 42803
SELECT 1 FROM delivery WHERE count(*) > 1;
--> ERROR 42803
SELECT sum(count(*)) FROM delivery;
--> ERROR 42803

SELECT id, rank() OVER w, sum(tons) OVER w, lag(id, 1, -1) OVER (PARTITION BY silo ORDER BY id)
  FROM delivery WHERE id < 8 WINDOW w AS (PARTITION BY silo ORDER BY day) ORDER BY id;
--> 1|2|10.5|-1
--> 2|1|3.0|-1
--> 3|2|6.0|-1
--> 4|1|6.0|1
--> 5|2|3.0|2
--> 6|1|1.5|3
--> 7|2|10.5|4
SELECT id, sum(id) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW),
  count(*) OVER (ORDER BY tons DESC RANGE BETWEEN 1.5 PRECEDING AND CURRENT ROW),
  count(*) OVER (ORDER BY silo GROUPS 1 PRECEDING), ntile(4) OVER (ORDER BY id)
  FROM delivery WHERE id < 7 ORDER BY id;
--> 1|2|3|4|1
--> 2|4|2|4|1
--> 3|6|2|2|2
--> 4|8|1|4|2
--> 5|10|1|4|3
--> 6|5|3|2|4
SELECT silo, sum(sum(tons)) OVER (ORDER BY silo) FROM delivery GROUP BY silo ORDER BY 1;
--> s0|15.0
--> s1|25.5
--> s2|34.5
SELECT 1 FROM delivery WHERE rank() OVER () = 1;
--> ERROR 42P20

-- Enough rows and keys to outgrow every table's first form.
CREATE TABLE many (a bigint, b text, c int);
INSERT INTO many SELECT n::bigint * n * 1000, md5((n % 5000)::text), nullif(n % 700, 7) FROM generate_series(1, 20000) n;
SELECT count(*), sum(n) FROM (SELECT count(*) AS n FROM many GROUP BY b, c) groups;
--> 20000|20000
SELECT count(DISTINCT a), count(DISTINCT b), count(DISTINCT c) FROM many;
--> 20000|5000|699
SELECT c, left(b, 9), a FROM many ORDER BY c DESC, b, a DESC LIMIT 2 OFFSET 28;
--> NULL|f93882cbd|39778249000
--> 699|0415740ea|59274601000
SELECT count(*) FROM many x JOIN many y ON x.b = y.b AND x.c = y.c;
--> 19971
