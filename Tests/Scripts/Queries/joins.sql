--! postgres
CREATE TABLE farm (id int PRIMARY KEY, name text, region int);
CREATE TABLE crop (farm bigint, kind varchar(10), tons numeric(6,1));
CREATE TABLE region (id smallint, name text);
INSERT INTO farm VALUES (1, 'Ash', 1), (2, 'Birch', 1), (3, 'Cedar', 2), (4, 'Elm', NULL);
INSERT INTO crop VALUES (1, 'rye', 10), (1, 'oats', 2.5), (3, 'rye', 7), (9, 'spelt', 1), (NULL, 'barley', NULL);
INSERT INTO region VALUES (1, 'north'), (2, 'south'), (3, 'west');

SELECT name, kind FROM farm JOIN crop ON farm = id ORDER BY 1, 2;
--> Ash|oats
--> Ash|rye
--> Cedar|rye
SELECT name, kind FROM farm LEFT JOIN crop ON farm = id AND tons > 5 ORDER BY 1, 2;
--> Ash|rye
--> Birch|NULL
--> Cedar|rye
--> Elm|NULL
SELECT name, kind FROM farm LEFT JOIN crop ON farm = id WHERE tons IS NULL ORDER BY 1;
--> Birch|NULL
--> Elm|NULL
SELECT name, kind FROM farm RIGHT JOIN crop ON farm = id ORDER BY 2, 1;
--> NULL|barley
--> Ash|oats
--> Ash|rye
--> Cedar|rye
--> NULL|spelt
SELECT name, kind FROM farm FULL JOIN crop ON farm = id ORDER BY 1, 2;
--> Ash|oats
--> Ash|rye
--> Birch|NULL
--> Cedar|rye
--> Elm|NULL
--> NULL|barley
--> NULL|spelt
SELECT id, f.name, r.name FROM farm f FULL JOIN region r USING (id) ORDER BY 1;
--> 1|Ash|north
--> 2|Birch|south
--> 3|Cedar|west
--> 4|Elm|NULL
SELECT count(*) FROM farm NATURAL JOIN region;
--> 0
SELECT r.name, sum(tons) FROM region r LEFT JOIN (farm f JOIN crop c ON c.farm = f.id) ON f.region = r.id GROUP BY 1 ORDER BY 1;
--> north|12.5
--> south|7.0
--> west|NULL
SELECT a.id, b.id FROM farm a, farm b WHERE a.region IS NOT DISTINCT FROM b.region AND a.id <= b.id ORDER BY 1, 2;
--> 1|1
--> 1|2
--> 2|2
--> 3|3
--> 4|4
SELECT name, kind FROM farm, crop WHERE (farm = id AND kind = 'oats') OR (farm = id AND name = 'Cedar') ORDER BY 1;
--> Ash|oats
--> Cedar|rye

-- A constant from the side that an outer join makes up is NULL there.
SELECT name, one FROM farm LEFT JOIN (SELECT DISTINCT farm, 1 AS one FROM crop) c ON farm = id ORDER BY 1;
--> Ash|1
--> Birch|NULL
--> Cedar|1
--> Elm|NULL
SELECT name, c FROM farm LEFT JOIN crop c ON farm = id AND kind = 'oats' ORDER BY 1;
--> Ash|(1,oats,2.5)
--> Birch|NULL
--> Cedar|NULL
--> Elm|NULL

SELECT name, kind FROM farm f, LATERAL (SELECT kind FROM crop WHERE farm = f.id ORDER BY tons DESC LIMIT 1) best ORDER BY 1;
--> Ash|rye
--> Cedar|rye
SELECT name, n FROM farm LEFT JOIN LATERAL generate_series(2, id) n ON n < 4 ORDER BY 1, 2;
--> Ash|NULL
--> Birch|2
--> Cedar|2
--> Cedar|3
--> Elm|2
--> Elm|3
SELECT * FROM ROWS FROM (generate_series(1, 3), unnest(ARRAY['a', 'b'])) WITH ORDINALITY;
--> 1|a|1
--> 2|b|2
--> 3|NULL|3

-- Each method gives the same answer.
SET enable_hashjoin = off;
SELECT name, kind FROM farm FULL JOIN crop ON farm = id ORDER BY 1, 2;
--> Ash|oats
--> Ash|rye
--> Birch|NULL
--> Cedar|rye
--> Elm|NULL
--> NULL|barley
--> NULL|spelt
SET enable_mergejoin = off;
SELECT name, kind FROM farm LEFT JOIN crop ON farm = id ORDER BY 1, 2;
--> Ash|oats
--> Ash|rye
--> Birch|NULL
--> Cedar|rye
--> Elm|NULL
RESET ALL;

SELECT name FROM farm, region;
--> ERROR 42702
SELECT 1 FROM farm, farm;
--> ERROR 42712
SELECT 1 FROM farm f WHERE farm.id = 1;
--> ERROR 42P01
SELECT 1 FROM farm JOIN crop USING (id);
--> ERROR 42703
SELECT 1 FROM farm JOIN crop ON kind = id;
--> ERROR 42883
