--! postgres
-- Numerics of one scale are computed as integers, until they could overflow.
CREATE TABLE amounts (id int, price numeric(18,2), rate numeric(6,4), huge numeric(18,0), loose numeric, note text);
INSERT INTO amounts SELECT n, CASE WHEN n % 11 <> 0 THEN (n * 7919 % 100003 - 50000) / 100.0 END, n % 97 / 1000.0, 999999999999999999 -
n, CASE n WHEN 5000 THEN 1.5 ELSE n END, repeat('ab', n % 3) || n || 'ba' FROM generate_series(1, 9000) n;
VACUUM amounts;
SELECT sum(price * (1 - rate)), sum(price + rate), sum(rate - price), avg(price), min(price * -3), count(price * rate) FROM amounts;
--> 134.013910|511.1710|272.9310|0.01455878758249816671|-1500.03|8182
SELECT sum(huge), sum(huge * price), sum(huge + rate), max(huge * huge), min(-9000000000000000000 - huge) FROM amounts;
--> 8999999999999959486500|119119999999997336617.40|8999999999999959486931.2780|999999999999999996000000000000000004|-9999999999999999998
SELECT id % 3, sum(price * id), sum(loose * rate), sum(price - price), max(loose + 1) FROM amounts GROUP BY 1 ORDER BY 1;
--> 0|2927068.98|648443.7930|0.00|9001
--> 1|-1834741.77|647984.8000|0.00|8999
--> 2|1570936.27|647656.20050|0.00|9000
SELECT count(*) FILTER (WHERE price < rate), count(*) FILTER (WHERE huge > rate), count(*) FILTER (WHERE price IS DISTINCT FROM 29.19)
FROM amounts;
--> 4091|9000|9000
SELECT count(*), sum(price) FROM amounts WHERE price BETWEEN -1.005 AND 10 AND rate > 0.05;
--> 44|200.80
SELECT count(*), sum(id) FROM amounts WHERE price >= 499.5 AND price < 1e30;
--> 4|14674
SELECT count(*) FROM amounts WHERE rate <= 0.00101 OR price = 'NaN';
--> 185
SELECT id, price, loose, note FROM amounts WHERE id % 2500 = 0 ORDER BY id;
--> 2500|469.09|2500|ab2500ba
--> 5000|438.15|1.5|abab5000ba
--> 7500|407.21|7500|7500ba
SELECT count(*), sum(a.price) FROM amounts a JOIN amounts b ON a.id = b.id * 2 - 40 WHERE b.rate < 0.02;
--> 920|-4262.96
SELECT count(*) FILTER (WHERE note LIKE '%ab%ba'), count(*) FILTER (WHERE note LIKE 'ab%1%%1%'), count(*) FILTER (WHERE note NOT LIKE
'1%1b%ba') FROM amounts;
--> 6000|336|9000
SELECT 'aba' LIKE 'ab%ba', 'abba' LIKE 'ab%ba', 'éxé' LIKE '%é%é%', 'ab' LIKE '%a%b%b%';
--> f|t|t|f
SELECT count(*) FROM (SELECT (id - 4500) * 477218 + id % 3 AS n FROM amounts) s WHERE n / 7 <> n::bigint / 7 OR n / 477218 <> n / 477218::bigint;
--> 0
