--! layouts plain hash columns
CREATE TABLE levels (at timestamp, tank text, litres int);
INSERT INTO levels VALUES ('2024-05-01 01:10', 'a', 10), ('2024-05-01 01:40', 'a', 20), ('2024-05-01 04:00', 'a', 45),
  ('2024-05-01 02:00', NULL, 7), ('2024-05-01 03:00', NULL, NULL), ('2024-04-30 22:00', 'a', 0);

-- Every series gets every bucket, and the bounds come from WHERE.
SELECT tank, time_bucket_gapfill('1 hour', at)::time, count(*), locf(max(litres)), interpolate(avg(litres)) FROM levels
WHERE at >= '2024-05-01' AND at <= '2024-05-01 05:00' GROUP BY tank, time_bucket_gapfill('1 hour', at);
--> a|00:00:00|NULL|NULL|NULL
--> a|01:00:00|2|20|15
--> a|02:00:00|NULL|20|25
--> a|03:00:00|NULL|20|35
--> a|04:00:00|1|45|45
--> a|05:00:00|NULL|45|NULL
--> NULL|00:00:00|NULL|NULL|NULL
--> NULL|01:00:00|NULL|NULL|NULL
--> NULL|02:00:00|1|7|7
--> NULL|03:00:00|1|NULL|NULL
--> NULL|04:00:00|NULL|NULL|NULL
--> NULL|05:00:00|NULL|NULL|NULL
SELECT time_bucket_gapfill('1 hour', at, '2024-05-01 02:00', '2024-05-01 05:00') AS hour, locf(max(litres), treat_null_as_missing => true)
FROM levels WHERE tank IS NULL GROUP BY hour ORDER BY hour DESC LIMIT 2;
--> 2024-05-01 04:00:00|7
--> 2024-05-01 03:00:00|7

-- Values from beyond the bounds.
SELECT time_bucket_gapfill('1 hour', at), locf(min(litres), (SELECT last(litres, at) FROM levels o WHERE o.tank = l.tank AND at < '2024-05-01')),
  interpolate(min(litres), (SELECT (timestamp '2024-04-30 22:00', 0)))
FROM levels l WHERE tank = 'a' AND at >= '2024-05-01' AND at < '2024-05-01 02:00' GROUP BY tank, 1;
--> 2024-05-01 00:00:00|0|7
--> 2024-05-01 01:00:00|10|10

-- No rows at all, integers, dates, months and zones.
SELECT time_bucket_gapfill(5, litres, -3, 6), coalesce(sum(litres), 0), sum(count(*)) OVER () FROM levels WHERE litres > 100 GROUP BY 1;
--> -5|0|NULL
--> 0|0|NULL
--> 5|0|NULL
SELECT time_bucket_gapfill('1 month', at::date), count(*) FROM levels WHERE at::date BETWEEN '2024-04-15' AND '2024-06-01' GROUP BY 1;
--> 2024-04-01|1
--> 2024-05-01|5
--> 2024-06-01|NULL
SET timezone = 'UTC';
SELECT time_bucket_gapfill('1 day', t, 'Europe/Berlin', '2024-03-30 12:00', '2024-04-01 12:00'), count(*)
FROM (VALUES (timestamptz '2024-03-31 12:00')) v (t) GROUP BY 1;
--> 2024-03-29 23:00:00+00|NULL
--> 2024-03-30 23:00:00+00|1
--> 2024-03-31 22:00:00+00|NULL
SELECT time_bucket(10, 27, 3), time_bucket('1 week', date '2024-05-01', date '2024-01-02'), time_bucket('1 day', timestamptz '2024-05-01 03:00', 'Asia/Tokyo', interval '6 hours');
--> 23|2024-04-30|2024-04-30 21:00:00+00

SELECT time_bucket_gapfill('1 hour', at) FROM levels WHERE at > '2024-05-01' GROUP BY 1;
--> ERROR 22023 missing time_bucket_gapfill argument: could not infer finish
SELECT time_bucket_gapfill(0, litres, 0, 5) FROM levels GROUP BY 1;
--> ERROR 22023
SELECT time_bucket_gapfill(1, litres, 0, 5) + 1 FROM levels GROUP BY 1;
--> ERROR 0A000
SELECT time_bucket_gapfill(1, litres, 0, litres) FROM levels GROUP BY 1;
--> ERROR 0A000

-- Many times are put into buckets at once, on both sides of the origin.
CREATE TABLE ticks (at timestamp);
INSERT INTO ticks SELECT timestamp '1999-12-25' + n * interval '179.999999 s' FROM generate_series(0, 9999) n;
SELECT count(*) FROM ticks WHERE time_bucket('17 min', at) = date_bin('17 min', at, '2000-01-03');
--> 10000
