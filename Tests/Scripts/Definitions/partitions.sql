--! postgres
CREATE TABLE load (id int, day date, tons int CHECK (tons > 0), PRIMARY KEY (id, day)) PARTITION BY RANGE (day);
CREATE TABLE load_may PARTITION OF load FOR VALUES FROM ('2024-05-01') TO ('2024-06-01');
CREATE TABLE load_rest PARTITION OF load DEFAULT;
CREATE TABLE load_old PARTITION OF load FOR VALUES FROM (MINVALUE) TO ('2024-01-01') PARTITION BY LIST (id);
CREATE TABLE load_old_few PARTITION OF load_old (tons DEFAULT 3) FOR VALUES IN (1, 2, NULL);
CREATE TABLE wrong PARTITION OF load FOR VALUES FROM ('2024-05-31') TO ('2024-06-02');
--> ERROR 42P17 partition "wrong" would overlap partition "load_may"
CREATE TABLE wrong PARTITION OF load FOR VALUES FROM ('2024-08-01') TO ('2024-08-01');
--> ERROR 42P17 empty range bound specified for partition "wrong"
CREATE TABLE wrong PARTITION OF load FOR VALUES IN ('2024-08-01');
--> ERROR 42P16 invalid bound specification for a range partition
CREATE TABLE wrong PARTITION OF load DEFAULT;
--> ERROR 42P17 partition "wrong" conflicts with existing default partition "load_rest"
CREATE TABLE wrong PARTITION OF load_old FOR VALUES IN (3, 2);
--> ERROR 42P17 partition "wrong" would overlap partition "load_old_few"
CREATE TABLE wrong PARTITION OF load_may FOR VALUES IN (3);
--> ERROR 42P17 "load_may" is not partitioned
INSERT INTO load VALUES (1, '2023-03-03', 5), (2, '2024-05-05', 6), (3, '2024-07-07', 7);
CREATE TABLE wrong PARTITION OF load FOR VALUES FROM ('2024-07-01') TO ('2024-08-01');
--> ERROR 23514 updated partition constraint for default partition "load_rest" would be violated by some row
CREATE INDEX ON load (tons);

-- A table with its columns in another order, and one dropped.
CREATE TABLE load_june (tons int, spare text, day date NOT NULL, id int NOT NULL);
ALTER TABLE load_june DROP spare;
INSERT INTO load_june VALUES (8, '2024-06-06', 4), (9, '2024-09-09', 5);
ALTER TABLE load ATTACH PARTITION load_june FOR VALUES FROM ('2024-06-01') TO ('2024-07-01');
--> ERROR 42804 child table is missing constraint "load_tons_check"
ALTER TABLE load_june ADD CONSTRAINT load_tons_check CHECK (tons > 0);
ALTER TABLE load ATTACH PARTITION load_june FOR VALUES FROM ('2024-06-01') TO ('2024-07-01');
--> ERROR 23514 partition constraint of relation "load_june" is violated by some row
DELETE FROM load_june WHERE id = 5;
ALTER TABLE load ATTACH PARTITION load_june FOR VALUES FROM ('2024-06-01') TO ('2024-07-01');
INSERT INTO load VALUES (4, '2024-06-06', 1);
--> ERROR 23505 duplicate key value violates unique constraint "load_june_pkey"
ALTER TABLE load ADD COLUMN double_tons int GENERATED ALWAYS AS (tons * 2) STORED, ADD COLUMN cart text DEFAULT 'red';
ALTER TABLE load RENAME cart TO wagon;
SELECT tableoid::regclass, * FROM load ORDER BY id;
--> load_old_few|1|2023-03-03|5|10|red
--> load_may|2|2024-05-05|6|12|red
--> load_rest|3|2024-07-07|7|14|red
--> load_june|4|2024-06-06|8|16|red
SELECT id FROM load WHERE tons = 8;
--> 4
SELECT relname, pg_get_expr(relpartbound, oid), pg_get_partkeydef(oid) FROM pg_class WHERE relname LIKE 'load%' AND relkind IN ('r', 'p') ORDER BY 1;
--> load|NULL|RANGE (day)
--> load_june|FOR VALUES FROM ('2024-06-01') TO ('2024-07-01')|NULL
--> load_may|FOR VALUES FROM ('2024-05-01') TO ('2024-06-01')|NULL
--> load_old|FOR VALUES FROM (MINVALUE) TO ('2024-01-01')|LIST (id)
--> load_old_few|FOR VALUES IN (1, 2, NULL)|NULL
--> load_rest|DEFAULT|NULL
SELECT relid, parentrelid, isleaf, level FROM pg_partition_tree('load_tons_idx') ORDER BY level, relid::text;
--> load_tons_idx|NULL|f|0
--> load_june_tons_idx|load_tons_idx|t|1
--> load_may_tons_idx|load_tons_idx|t|1
--> load_old_tons_idx|load_tons_idx|f|1
--> load_rest_tons_idx|load_tons_idx|t|1
--> load_old_few_tons_idx|load_old_tons_idx|t|2
SELECT pg_get_partition_constraintdef('load_may'::regclass);
--> ((day IS NOT NULL) AND (day >= '2024-05-01'::date) AND (day < '2024-06-01'::date))

ALTER TABLE load_may ADD COLUMN own int;
--> ERROR 42809 cannot add column to a partition
ALTER TABLE load_may DROP COLUMN wagon;
--> ERROR 42P16 cannot drop inherited column "wagon"
ALTER TABLE load DROP COLUMN id;
--> ERROR 42P16 cannot drop column "id" because it is part of the partition key of relation "load_old"
ALTER TABLE load_may DROP CONSTRAINT load_tons_check;
--> ERROR 42P16 cannot drop inherited constraint "load_tons_check" of relation "load_may"
DROP INDEX load_may_tons_idx;
--> ERROR 2BP01 cannot drop index load_may_tons_idx because index load_tons_idx requires it
ALTER TABLE load DROP double_tons, ALTER tons TYPE numeric;
SELECT * FROM load_june;
--> 8|2024-06-06|4|red

CREATE TABLE slip (id int, day date, FOREIGN KEY (id, day) REFERENCES load);
INSERT INTO slip VALUES (4, '2024-06-06');
ALTER TABLE load DETACH PARTITION load_june;
--> ERROR 23503 removing partition "load_june" violates foreign key constraint
DROP TABLE load_june;
--> ERROR 2BP01 cannot drop table load_june because other objects depend on it
DROP TABLE slip;
ALTER TABLE load DETACH PARTITION load_june;
DROP TABLE load;
SELECT relname FROM pg_class WHERE relname LIKE 'load%' ORDER BY 1;
--> load_june
--> load_june_pkey
--> load_june_tons_idx

-- As pg_dump restores an index.
CREATE TABLE bin (n int) PARTITION BY HASH (n);
CREATE TABLE bin_0 PARTITION OF bin FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE wrong PARTITION OF bin FOR VALUES WITH (MODULUS 3, REMAINDER 1);
--> ERROR 42P17 every hash partition modulus must be a factor of the next larger modulus
CREATE TABLE wrong PARTITION OF bin FOR VALUES WITH (MODULUS 4, REMAINDER 2);
--> ERROR 42P17 partition "wrong" would overlap partition "bin_0"
CREATE TABLE bin_1 PARTITION OF bin FOR VALUES WITH (MODULUS 2, REMAINDER 1);
ALTER TABLE ONLY bin ADD UNIQUE (n);
ALTER TABLE bin_0 ADD UNIQUE (n);
ALTER TABLE bin_1 ADD UNIQUE (n);
ALTER INDEX bin_n_key ATTACH PARTITION bin_0_n_key;
SELECT indisvalid FROM pg_index WHERE indexrelid = 'bin_n_key'::regclass;
--> f
ALTER INDEX bin_n_key ATTACH PARTITION bin_1_n_key;
INSERT INTO bin SELECT n % 4 FROM generate_series(1, 9) n ON CONFLICT (n) DO NOTHING;
--> INSERT 0 4
