-- DuckDB fills the tables with the sizes, keys and distributions that TPC-H specifies. The texts are shorter lists of other words.
CREATE MACRO dice(n, salt, sides) AS (hash(n * 64 + salt) % sides::ubigint)::int;
CREATE MACRO pick(n, salt, words) AS words[1 + dice(n, salt, len(words))];
CREATE MACRO word(n, salt) AS pick(n, salt, ['quiet', 'special', 'requests', 'crates', 'along', 'pending', 'early', 'pallets', 'wait', 'over',
  'final', 'sacks', 'arrive', 'beside', 'plain', 'accounts', 'settle', 'slowly', 'fresh', 'barges', 'leave', 'under', 'heavy', 'ledgers', 'turn',
  'daily', 'spare', 'docks', 'close', 'among', 'bold', 'wagons']);
CREATE MACRO remark(n) AS concat_ws(' ', word(n, 40), word(n, 41), word(n, 42), word(n, 43));
CREATE MACRO long_remark(n) AS concat_ws(' ', remark(n), word(n, 44), word(n, 45), word(n, 46));
CREATE MACRO colour(n, salt) AS CASE dice(n, salt, 92) WHEN 0 THEN 'green' WHEN 1 THEN 'forest' ELSE 'shade' || dice(n, salt, 92) END;
CREATE MACRO phone(n, land) AS concat_ws('-', 10 + land, 100 + dice(n, 50, 900), 100 + dice(n, 51, 900), 1000 + dice(n, 52, 9000));
CREATE MACRO price(part) AS (90000 + part // 10 % 20001 + 100 * (part % 1000)) / 100;
CREATE MACRO source(part, i) AS (part + i * ({suppliers} // 4 + (part - 1) // {suppliers})) % {suppliers} + 1;
INSERT INTO region SELECT n, ['AFRICA', 'AMERICA', 'ASIA', 'EUROPE', 'MIDDLE EAST'][n + 1], remark(n) FROM range(5) t (n);
INSERT INTO nation SELECT n, 'LAND ' || n, n % 5, remark(n) FROM range(25) t (n);
INSERT INTO supplier SELECT n, printf('Supplier#%09d', n), md5(n::text)[:24], dice(n, 1, 25), phone(n, dice(n, 1, 25)),
  dice(n, 2, 1099999) / 100 - 999.99, CASE dice(n, 3, 2000) WHEN 0 THEN 'Customer has Complaints' ELSE long_remark(n) END
  FROM range(1, {suppliers} + 1) t (n);
INSERT INTO part SELECT n, concat_ws(' ', colour(n, 4), colour(n, 5), colour(n, 6), colour(n, 7), colour(n, 8)), 'Manufacturer#' || 1 + dice(n, 9, 5),
  concat('Brand#', 1 + dice(n, 9, 5), 1 + dice(n, 10, 5)),
  concat_ws(' ', pick(n, 11, ['STANDARD', 'SMALL', 'MEDIUM', 'LARGE', 'ECONOMY', 'PROMO']),
    pick(n, 12, ['ANODIZED', 'BURNISHED', 'PLATED', 'POLISHED', 'BRUSHED']), pick(n, 13, ['TIN', 'NICKEL', 'BRASS', 'STEEL', 'COPPER'])),
  1 + dice(n, 14, 50), pick(n, 15, ['SM', 'LG', 'MED', 'JUMBO', 'WRAP']) || ' ' || pick(n, 16, ['CASE', 'BOX', 'BAG', 'JAR', 'PKG', 'PACK', 'CAN', 'DRUM']),
  price(n), word(n, 17) || ' ' || word(n, 18) FROM range(1, 20 * {suppliers} + 1) t (n);
INSERT INTO partsupp SELECT n // 4, source(n // 4, n % 4), 1 + dice(n, 19, 9999), 1 + dice(n, 20, 99901) / 100, long_remark(n) || ' ' || long_remark(n + 7)
  FROM range(4, 80 * {suppliers} + 4) t (n);
INSERT INTO customer SELECT n, printf('Customer#%09d', n), md5(n::text)[:24], dice(n, 21, 25), phone(n, dice(n, 21, 25)),
  dice(n, 22, 1099999) / 100 - 999.99, pick(n, 23, ['AUTOMOBILE', 'BUILDING', 'FURNITURE', 'MACHINERY', 'HOUSEHOLD']), long_remark(n)
  FROM range(1, 15 * {suppliers} + 1) t (n);
INSERT INTO orders SELECT n // 8 * 32 + n % 8 + 1, dice(n, 24, 5 * {suppliers}) * 3 + 1 + dice(n, 25, 2),
  CASE WHEN day < DATE '1995-03-01' THEN 'F' WHEN day < DATE '1995-06-01' THEN 'P' ELSE 'O' END, 900 + dice(n, 26, 40000000) / 100, day,
  pick(n, 27, ['1-URGENT', '2-HIGH', '3-MEDIUM', '4-NOT SPECIFIED', '5-LOW']), printf('Clerk#%09d', 1 + dice(n, 28, 1000)), 0, long_remark(n)
  FROM (SELECT n, DATE '1992-01-01' + dice(n, 29, 2406) AS day FROM range(150 * {suppliers}) t (n));
INSERT INTO lineitem SELECT o_orderkey, part, source(part, dice(n, 30, 4)), line, amount, amount * price(part), dice(n, 31, 11) / 100, dice(n, 32, 9) / 100,
  CASE WHEN sent + 1 + dice(n, 33, 30) <= DATE '1995-06-17' THEN pick(n, 34, ['R', 'A']) ELSE 'N' END,
  CASE WHEN sent > DATE '1995-06-17' THEN 'O' ELSE 'F' END, sent, o_orderdate + 30 + dice(n, 35, 61), sent + 1 + dice(n, 33, 30),
  pick(n, 36, ['DELIVER IN PERSON', 'COLLECT COD', 'NONE', 'TAKE BACK RETURN']), pick(n, 37, ['REG AIR', 'AIR', 'RAIL', 'SHIP', 'TRUCK', 'MAIL', 'FOB']), remark(n)
  FROM (SELECT *, 1 + dice(n, 38, 20 * {suppliers}) AS part, 1 + dice(n, 39, 50) AS amount, o_orderdate + 1 + dice(n, 47, 121) AS sent
    FROM (SELECT o_orderkey, o_orderdate, line, o_orderkey * 8::bigint + line AS n
      FROM (SELECT o_orderkey, o_orderdate, unnest(range(1, 2 + dice(o_orderkey::bigint, 48, 7))) AS line FROM orders)));
