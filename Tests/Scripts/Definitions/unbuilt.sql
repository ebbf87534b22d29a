--! layouts plain
SELECT '[1,2)'::int4range;
--> ERROR 0A000
CREATE TABLE place (at point);
--> ERROR 0A000
SELECT NULL::pint;
--> ERROR 42704
