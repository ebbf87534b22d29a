--! postgres
--! layouts plain hash
-- An aggregate subquery in the select list becomes a join, which must not undo ORDER BY.
CREATE TABLE few (k int);
CREATE TABLE many (k int);
INSERT INTO few VALUES (1), (300), (20), (900);
INSERT INTO many SELECT generate_series(1, 500);
ANALYZE few, many;
SELECT k, (SELECT count(*) FROM many WHERE many.k = few.k) FROM few ORDER BY k DESC;
--> 900|0
--> 300|1
--> 20|1
--> 1|1
SELECT DISTINCT ON (-k) k, (SELECT count(*) FROM many WHERE many.k = few.k) FROM few ORDER BY -k LIMIT 2;
--> 900|0
--> 300|1
