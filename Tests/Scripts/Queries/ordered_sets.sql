--! postgres
CREATE TABLE weighing (id int, scale int, kilos int);
INSERT INTO weighing SELECT n, n % 2, nullif(n * n % 11, 4) FROM generate_series(1, 14) n;
SELECT scale, percentile_cont(0.3) WITHIN GROUP (ORDER BY kilos), percentile_disc(ARRAY[0, 0.5, 1]) WITHIN GROUP (ORDER BY kilos DESC),
  mode() WITHIN GROUP (ORDER BY kilos) FROM weighing GROUP BY 1 ORDER BY 1;
--> 0|2|{9,5,1}|1
--> 1|1.4|{9,3,0}|0
SELECT rank(5) WITHIN GROUP (ORDER BY kilos), dense_rank(5, 1) WITHIN GROUP (ORDER BY kilos DESC, scale),
  percent_rank(5) WITHIN GROUP (ORDER BY kilos NULLS FIRST), cume_dist(5) WITHIN GROUP (ORDER BY kilos) FROM weighing;
--> 7|6|0.6428571428571429|0.6
SELECT percentile_cont(2) WITHIN GROUP (ORDER BY kilos) FROM weighing;
--> ERROR 22003
SELECT rank(id) WITHIN GROUP (ORDER BY kilos) FROM weighing;
--> ERROR 42803
SELECT percentile_disc(id) WITHIN GROUP (ORDER BY kilos) FROM weighing;
--> ERROR 42803

CREATE TABLE road (start int, finish int);
INSERT INTO road VALUES (1, 2), (1, 3), (2, 4), (4, 1);
WITH RECURSIVE trip(town) AS (SELECT 1 UNION ALL SELECT finish FROM road JOIN trip ON start = town)
  SEARCH DEPTH FIRST BY town SET place CYCLE town SET again USING route SELECT town, again, route FROM trip ORDER BY place;
--> 1|f|{(1)}
--> 2|f|{(1),(2)}
--> 4|f|{(1),(2),(4)}
--> 1|t|{(1),(2),(4),(1)}
--> 3|f|{(1),(3)}
WITH RECURSIVE trip(town) AS (SELECT 1 UNION ALL SELECT finish FROM road, trip t WHERE start = town AND finish > 1)
  SEARCH BREADTH FIRST BY town SET place SELECT * FROM trip ORDER BY place;
--> 1|(0,1)
--> 2|(1,2)
--> 3|(1,3)
--> 4|(2,4)
SELECT unistr('\0067r\u00e4s\+01F33E'), parse_ident('"A.b".C'), int2send(258::int2);
--> gräs🌾|{A.b,c}|\x0102
SELECT first_value(x) OVER w, last_value(x) OVER w FROM unnest('{-inf,0,inf,nan}'::float8[]) x
  WINDOW w AS (ORDER BY x RANGE BETWEEN 'inf' PRECEDING AND 'inf' FOLLOWING) ORDER BY x;
--> -Infinity|Infinity
--> -Infinity|Infinity
--> -Infinity|Infinity
--> NaN|NaN
