-- Many blocks, so that vectors are used again, with runs, few and many groups, NULLs and extreme values. Long answers are digests.
--! postgres
CREATE TABLE trips (
  id int, run int, few int, many int, wide bigint, small smallint, fare numeric(12, 2), loose numeric, speed float8, at timestamp, day date,
  kind text, code char(4), gappy int, note text);
INSERT INTO trips SELECT n, n / 700, n * 7 % 5, n * 7919 % 9001 - 4000, (n * 31 % 1000 - 300) * 9007199254740992, n % 200 - 100,
  n * 13 % 5000 / 100.0 - 10, CASE WHEN n > 30000 THEN round(n / 8.0, n % 4) ELSE n % 50 END,
  CASE n % 997 WHEN 0 THEN 'NaN' WHEN 1 THEN '-Infinity' WHEN 2 THEN NULL ELSE (n * 17 % 400 / 4.0)::float8 END,
  timestamp '1999-12-20' + n % 9000 * interval '7 min', date '1999-01-01' + n * 11 % 900, nullif('kind ' || n % 11, 'kind 3'), 'c' || n % 40,
  CASE WHEN n / 5000 % 2 = 0 OR n % 3 > 0 THEN n * 3 % 1000 END, 'trip number ' || n * 7 || ' of the long day'
FROM generate_series(1, 40000) n;
CREATE TABLE stops (id int, many int, few int, wide bigint, name text);
INSERT INTO stops SELECT n * 13, n % 1500 * 5, n % 5, (n % 90 - 30) * 9007199254740992, 'stop ' || n % 30 FROM generate_series(1, 3000) n;
VACUUM ANALYZE;

-- Sums and extremes
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT count(*), count(gappy), sum(many), avg(small), sum(wide),
  sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips) q;
--> 1|3ee7e42c424cdb57bca084318791d18c
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT run, count(*), count(gappy), sum(many), avg(small), sum(wide),
  sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips GROUP BY run) q;
--> 58|8b0657fbea83c2147cb4f55e1515811f
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT few, count(*), count(gappy), sum(many), avg(small), sum(wide),
  sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips GROUP BY few) q;
--> 5|352bcbf44ee0f37fd7ab0be5a94cf7a9
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id % 100, count(*), count(gappy), sum(many), avg(small),
  sum(wide), sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips GROUP BY id % 100) q;
--> 100|602a58916e9082da87c0c41938f0a25f
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT many, count(*), count(gappy), sum(many), avg(small),
  sum(wide), sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips GROUP BY many) q;
--> 9001|bd11315478408d9f36f71aafddf563b4
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT kind, code, count(*), count(gappy), sum(many), avg(small),
  sum(wide), sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips GROUP BY kind, code) q;
--> 440|cdeb39af4bfc8d0036f63d06006969af
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT gappy, count(*), count(gappy), sum(many), avg(small),
  sum(wide), sum(fare), avg(fare), sum(loose), sum(gappy), min(many), max(at), max(speed), min(speed) FROM trips GROUP BY gappy) q;
--> 1001|c12f3a175786d8856db671d854b2ebbf
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT few, sum(fare * (1 - fare) * (2 + fare)), sum(fare * wide),
  count(*) FILTER (WHERE gappy > 500), sum(fare) FILTER (WHERE run = 9) FROM trips GROUP BY 1) q;
--> 5|f42a21d046b0f3eab8855b878c77a84e
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT run, count(DISTINCT many), count(DISTINCT kind),
  string_agg(code, '' ORDER BY id), array_agg(many / 7 ORDER BY id) FROM trips GROUP BY 1) q;
--> 58|382c9132afef1364b94f630747cc1fd8
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT many, note, fare, code, count(*) FROM trips GROUP BY 1, 2, 3,
  4) q;
--> 40000|7eac3cf17e299ad0b0fa6c41e58a8e5c
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT fare, fare * 1.0, count(DISTINCT nullif(fare, 2.5) * few) FROM
  trips GROUP BY 1, 2) q;
--> 5000|eb3a81cb06045d0f885e9666393ddd16
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT few, variance(many), stddev(fare) FROM trips GROUP BY 1) q;
--> 5|ed115c49754c28c39725e186dc74264d
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT many, id % 700, sum(few) FROM trips GROUP BY 1, 2) q;
--> 40000|4fbac35a16b9e849dacac30e28e8d422

-- Filters
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE fare > 20.005 AND fare
  <= 30.9999999999999999999999 AND many <> few) q;
--> 8792|6c014b0b5cda100d0a326dd06315d8b6
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE speed > 50) q;
--> 19880|698314a2be5b8a7f803e2bc48cf9db2b
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE speed <= 50 AND speed >
  0.25) q;
--> 19839|af8458c3ccd7caa139932c2da76798f6
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE speed < many OR kind =
  'kind 2' OR gappy IN (3, 6) AND NOT code = 'c1') q;
--> 23634|9d3dddca3f193d502aa5766d4debd850
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE few <> 0 AND 100 / few >
  30 AND kind LIKE '%1%' AND code IN ('c1', 'c21')) q;
--> 364|ae642515ee9c28da259587c482ddbed2
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE wide > 0 AND gappy NOT
  IN (1, 999) AND note LIKE '%77%') q;
--> 848|1a95a07b8e7a5af2c4ed89e72232fa79
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, kind, fare, note FROM trips WHERE many / 7 = -3 OR many %
  7 = -3 OR speed / 4 = 2) q;
--> 2658|2f81246b60ff7482a79fefda524824ec

-- Times
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT extract(hour FROM at), extract(dow FROM at),
  date_trunc('week', at), count(*) FROM trips GROUP BY 1, 2, 3) q;
--> 1050|4d215aeae9fd63252f59c8f25b33f626
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT date_trunc('minute', at + interval '31 s'), extract(month FROM
  day), min(id) FROM trips GROUP BY 1, 2) q;
--> 9000|3676cf68f7ac4aaa6b75f1453b3b3a39

-- Joins
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT t.id, t.kind, t.fare, s.id, s.name FROM trips t JOIN stops s
  ON s.id = t.id) q;
--> 3000|73832d4ef52e28df6e339e0ab6d07330
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT t.id, t.kind, t.fare, s.id, s.name FROM trips t JOIN stops s
  ON s.many = t.many) q;
--> 8900|46b2745cad9ef3ee05b194d8252aaa41
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT t.id, t.kind, t.fare, s.id, s.name FROM trips t JOIN stops s
  ON s.many = t.gappy AND s.few = t.few) q;
--> 2666|b09e4627178f755f6bc993423e5b1707
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT t.id, t.kind, t.fare, s.id, s.name FROM trips t JOIN stops s
  ON s.wide = t.wide AND s.id < 400) q;
--> 1200|8c478941b63acf048492d4fc28336c69
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT t.id, t.kind, t.fare, s.id, s.name FROM trips t RIGHT JOIN
  stops s ON s.id = t.many AND t.run > 20) q;
--> 3695|1269ca8213c175d075ae5dc6155ff025
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT t.id, t.kind, t.fare, s.id, s.name FROM trips t LEFT JOIN
  stops s ON s.id = t.gappy AND s.few < t.few) q;
--> 40000|8d194d30ba8d380f1f1eb66f6291fe81
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT s.name, t.kind, sum(t.fare) FROM trips t JOIN stops s ON
  s.many = t.many JOIN stops r ON r.id = t.id WHERE r.few < 2 GROUP BY 1, 2) q;
--> 134|b6dfecc816cb5f5474335b88286136ef
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id FROM stops s WHERE NOT EXISTS (SELECT FROM trips t WHERE
  t.many = s.id AND t.few > 1)) q;
--> 2616|31a5a5f1ca336faa44c342f3e5efb410

-- The best few
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY many DESC, id DESC
  LIMIT 30) q;
--> 30|45bf5cb9645f94c35188254b19eac487
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY gappy DESC, id
  DESC LIMIT 30) q;
--> 30|fae94c65e774f2f7d7d3372d6cf2ec2e
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY gappy DESC NULLS
  LAST, id DESC LIMIT 30) q;
--> 30|c7303e25a8ffca44844b8482485d5c72
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY speed DESC NULLS
  LAST, id DESC LIMIT 30) q;
--> 30|7970fa645beee087bbae549a4f6e5ba9
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY fare, id DESC
  LIMIT 30) q;
--> 30|eb7fa1f003653319199bb0b5ab619570
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY kind DESC NULLS
  LAST, id DESC LIMIT 30) q;
--> 30|be364ce5dff170ce38b581fb17231991
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id, note FROM trips WHERE few <> 1 ORDER BY code, id DESC
  LIMIT 30) q;
--> 30|66c9f1931a54d4affbf62653d7eec8e8
SELECT count(*), md5(string_agg(q::text, '' ORDER BY q::text)) FROM (SELECT id FROM trips WHERE gappy IS NOT NULL ORDER BY gappy DESC, id
  LIMIT 30) q;
--> 30|d937ad3eb8cbee3dfe509f1f26b07a25
