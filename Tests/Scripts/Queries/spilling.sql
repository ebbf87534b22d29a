--! layouts hash
-- Each query is answered in memory, and then with so little that it spills.
CREATE TABLE items (id int, name text, kind int, price numeric);
CREATE TABLE others (name text, weight int);
INSERT INTO items SELECT n, nullif(md5((n % 3000)::text), md5('7')), n % 3, n % 100 / 4.0 FROM generate_series(1, 10000) n;
INSERT INTO others SELECT nullif(md5(n::text), md5('5000')), n FROM generate_series(2000, 5000) n;
CREATE FUNCTION digest(query text, memory text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE result text;
BEGIN
  PERFORM set_config('work_mem', memory, true);
  EXECUTE format('SELECT count(*) || '':'' || sum(ascii(md5(q::text)) * ascii(right(md5(q::text), 1))) FROM (%s) q', query) INTO result;
  RETURN result;
END $$;
SELECT query FROM unnest(ARRAY[
  'SELECT name, count(*), sum(price), min(id), count(DISTINCT kind), string_agg(id::text, '','' ORDER BY id DESC) FROM items GROUP BY name',
  'SELECT name, kind, avg(price) FROM items GROUP BY 1, 2',
  'SELECT count(DISTINCT name), percentile_disc(0.5) WITHIN GROUP (ORDER BY name), md5(string_agg(DISTINCT name, '''')) FROM items',
  'SELECT DISTINCT ON (name) name, id FROM items ORDER BY name DESC, id DESC',
  'SELECT row_number() OVER (), id FROM (SELECT id FROM items ORDER BY price DESC, name NULLS FIRST, id OFFSET 0) s',
  'SELECT * FROM items FULL JOIN others USING (name)',
  'SELECT a.id, b.id FROM items a JOIN items b ON a.name = b.name AND a.id < b.id',
  'SELECT id FROM items i WHERE NOT EXISTS (SELECT FROM others o WHERE o.name = i.name)',
  'SELECT weight FROM others WHERE name IN (SELECT name FROM items)',
  'SELECT name FROM items UNION SELECT name FROM others',
  'SELECT name FROM items EXCEPT ALL SELECT name FROM others',
  'SELECT name FROM items INTERSECT SELECT name FROM others',
  'WITH kept AS MATERIALIZED (SELECT * FROM items) SELECT * FROM kept UNION ALL SELECT * FROM kept',
  'SELECT id, rank() OVER w, sum(price) OVER w FROM items WINDOW w AS (PARTITION BY name ORDER BY kind)',
  'SELECT id, rank() OVER w, dense_rank() OVER w, sum(id) OVER w, count(*) OVER (PARTITION BY kind) FROM items WINDOW w AS (PARTITION BY kind ORDER BY price)',
  'SELECT id, row_number() OVER w, lag(name, 3) OVER w, lead(id) OVER w, sum(id) OVER (w ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING) FROM items WINDOW w AS (ORDER BY name, id)',
  'SELECT id, ntile(7) OVER (ORDER BY id), max(price) FILTER (WHERE kind = 1) OVER () FROM items'
]) query WHERE (digest(query, '96kB') = digest(query, '4MB')) IS NOT TRUE;

CREATE FUNCTION shows(query text, pattern text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE line text;
BEGIN
  FOR line IN EXECUTE 'EXPLAIN ANALYZE ' || query LOOP
    IF line ~ pattern THEN RETURN true; END IF;
  END LOOP;
  RETURN false;
END $$;
SET work_mem = '64kB';
SELECT shows('SELECT * FROM items ORDER BY name', 'external merge'), shows('SELECT * FROM items JOIN others USING (name)', 'Batches: \d\d');
--> t|t
