--! postgres
CREATE TABLE items (id int, label text, price numeric(5, 2) DEFAULT 1);
COPY items FROM STDIN;
1	tab\there\\	1.005
2	\N	\N
3	\x41\101\q\\N	3
4		4
\.
--> COPY 4
COPY items FROM STDIN WITH (FORMAT csv, HEADER match);
id,label,price
5,"two
lines, ""quoted""",5
6,,6
7,"",7
8,a"b,c"d,"8"
\.
--> COPY 4
COPY items (label, id) FROM STDIN (FORMAT csv, DELIMITER ';', QUOTE '''', ESCAPE '\', NULL 'none', FORCE_NULL (label)) WHERE id <> 11;
'it\'s';9
'none';10
left out;11
\.
--> COPY 2
COPY items (id, label) FROM STDIN (FORMAT csv, FORCE_NOT_NULL (label));
12,
\.
COPY (SELECT * FROM items ORDER BY id) TO STDOUT (FORMAT csv, HEADER);
--> id,label,price
--> 1,tab	here\,1.01
--> 2,,
--> 3,AAq\N,3.00
--> 4,"",4.00
--> 5,"two
--> lines, ""quoted""",5.00
--> 6,,6.00
--> 7,"",7.00
--> 8,"ab,cd",8.00
--> 9,it's,1.00
--> 10,,1.00
--> 12,"",1.00
COPY (DELETE FROM items WHERE id = 5 RETURNING *) TO STDOUT (DELIMITER ',');
--> 5,two\nlines\, "quoted",5.00
DELETE FROM items WHERE id <> 2;
COPY items (price, id) TO STDOUT (FORMAT csv, FORCE_QUOTE *, NULL 'nil');
--> nil,"2"

COPY items (id, nope) TO STDOUT;
--> ERROR 42703
COPY items (id, id) TO STDOUT;
--> ERROR 42701
COPY items TO STDOUT (FORMAT xls);
--> ERROR 22023
COPY items TO STDOUT (QUOTE '"');
--> ERROR 0A000
COPY items TO STDOUT (FORMAT csv, FORMAT text);
--> ERROR 42601
COPY items TO STDOUT (FORMAT binary, NULL '');
--> ERROR 42601
COPY items TO STDOUT (DELIMITER '::');
--> ERROR 0A000
COPY (DELETE FROM items) TO STDOUT;
--> ERROR 0A000
COPY items FROM '/no/such/file.csv';
--> ERROR 58P01
COPY items TO 'relative.csv';
--> ERROR 42602

-- The error is the first in the input, whichever column it is in.
CREATE TABLE pairs (a int, b bigint);
COPY pairs FROM STDIN (FORMAT csv);
1,2
3,99999999999999999999
x,4
\.
--> ERROR 22003
COPY pairs FROM STDIN (FORMAT csv);
1,2
-
\.
--> ERROR 22P02
COPY pairs FROM STDIN (FORMAT csv);
-12345678,123456789
" +7",-0
\.
SELECT * FROM pairs ORDER BY a;
--> -12345678|123456789
--> 7|0
