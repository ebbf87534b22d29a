--! postgres
CREATE TABLE bin (id int PRIMARY KEY, capacity int);
CREATE TABLE sack (bin int, weight int);
INSERT INTO bin VALUES (1, 100), (2, 50), (3, NULL);
INSERT INTO sack VALUES (1, 30), (1, 80), (2, 10), (NULL, 5);

SELECT id, (SELECT count(*) FROM sack WHERE bin = id), (SELECT sum(weight) FROM sack WHERE bin = id) FROM bin ORDER BY 1;
--> 1|2|110
--> 2|1|10
--> 3|0|NULL
SELECT id FROM bin WHERE (SELECT count(*) FROM sack WHERE bin = id) = 0;
--> 3
SELECT id FROM bin WHERE capacity < (SELECT sum(weight) FROM sack WHERE bin = id);
--> 1
SELECT id FROM bin WHERE EXISTS (SELECT FROM sack WHERE bin = id AND weight * 2 > capacity);
--> 1
SELECT id FROM bin WHERE NOT EXISTS (SELECT FROM sack WHERE bin = id);
--> 3
SELECT id FROM bin WHERE id IN (SELECT bin FROM sack) ORDER BY 1;
--> 1
--> 2

-- A NULL among the values makes NOT IN unknown; no values at all make it true.
SELECT count(*) FROM bin WHERE id NOT IN (SELECT bin FROM sack);
--> 0
SELECT count(*) FROM bin WHERE capacity NOT IN (SELECT bin FROM sack WHERE false);
--> 3
SELECT id, id IN (SELECT bin FROM sack), capacity > ALL (SELECT weight FROM sack), (id, 10) IN (SELECT * FROM sack) FROM bin ORDER BY 1;
--> 1|t|t|f
--> 2|t|f|t
--> 3|NULL|NULL|f
SELECT id, ARRAY(SELECT weight FROM sack WHERE bin = id ORDER BY 1 DESC) FROM bin ORDER BY 1;
--> 1|{80,30}
--> 2|{10}
--> 3|{}
SELECT weight FROM sack WHERE weight > (SELECT avg(weight) FROM sack);
--> 80
SELECT bin, (SELECT max(s.weight) + capacity FROM bin WHERE id = s.bin) FROM sack s GROUP BY bin ORDER BY 1;
--> 1|180
--> 2|60
--> NULL|NULL
SELECT id, CASE WHEN id > 1 THEN (SELECT weight FROM sack WHERE bin = id) END FROM bin ORDER BY 1;
--> 1|NULL
--> 2|10
--> 3|NULL
SELECT (SELECT weight FROM sack WHERE bin = id) FROM bin;
--> ERROR 21000
SELECT (SELECT 1, 2);
--> ERROR 42601

WITH RECURSIVE halves(n) AS (SELECT max(capacity) FROM bin UNION ALL SELECT n / 2 FROM halves WHERE n > 10) SELECT array_agg(n) FROM halves;
--> {100,50,25,12,6}
WITH RECURSIVE endless(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM endless) SELECT * FROM endless LIMIT 2;
--> 1
--> 2
WITH RECURSIVE ring(n) AS (SELECT 0 UNION SELECT (n + 1) % 3 FROM ring) SELECT count(*) FROM ring;
--> 3
WITH drawn AS (SELECT random() AS r FROM bin) SELECT count(*) FROM drawn a JOIN drawn b USING (r);
--> 3
WITH RECURSIVE bad(n) AS (SELECT 1 UNION ALL SELECT max(n) FROM bad) SELECT * FROM bad;
--> ERROR 42P19

SELECT bin FROM sack UNION SELECT id FROM bin ORDER BY 1;
--> 1
--> 2
--> 3
--> NULL
SELECT bin FROM sack INTERSECT ALL SELECT 1 FROM bin;
--> 1
--> 1
SELECT bin FROM sack EXCEPT ALL SELECT id FROM bin ORDER BY 1;
--> 1
--> NULL
SELECT 1.5 UNION ALL SELECT '2' UNION ALL SELECT id FROM bin ORDER BY 1 DESC LIMIT 2 OFFSET 1;
--> 2
--> 2
SELECT id FROM bin UNION SELECT 'x'::text;
--> ERROR 42804
