--! postgres
CREATE TABLE farm (id int, name text, acres int);
CREATE TABLE field (id int, farm int, crop text);
INSERT INTO farm VALUES (1, 'Ash', 40), (2, 'Elm', -1), (3, 'ash', NULL), (3, NULL, 5);
INSERT INTO field VALUES (1, 1, 'rye'), (2, 9, 'rye'), (3, NULL, 'oats');

ALTER TABLE farm ADD PRIMARY KEY (id);
--> ERROR 23505 could not create unique index "farm_pkey"
DELETE FROM farm WHERE name IS NULL;
ALTER TABLE farm ADD PRIMARY KEY (id);
ALTER TABLE farm ADD PRIMARY KEY (name);
--> ERROR 42P16 multiple primary keys for table "farm" are not allowed
CREATE UNIQUE INDEX ON farm (lower(name));
--> ERROR 23505 could not create unique index "farm_lower_idx"
CREATE UNIQUE INDEX ON farm (lower(name) DESC) INCLUDE (acres) WHERE acres > 0;
INSERT INTO farm VALUES (4, 'ASH', 1);
--> ERROR 23505 duplicate key value violates unique constraint "farm_lower_acres_idx"
CREATE INDEX ON farm ((acres + random()));
--> ERROR 42P17 functions in index expression must be marked IMMUTABLE
CREATE UNIQUE INDEX ON farm USING hash (name);
--> ERROR 0A000 access method "hash" does not support unique indexes
CREATE INDEX ON farm USING nothing (name);
--> ERROR 42704 access method "nothing" does not exist
CREATE UNIQUE INDEX CONCURRENTLY by_name ON farm (name);
ALTER TABLE farm ADD CONSTRAINT one_name UNIQUE USING INDEX by_name;
SELECT indexdef FROM pg_indexes WHERE tablename = 'farm' ORDER BY indexname;
--> CREATE UNIQUE INDEX farm_lower_acres_idx ON public.farm USING btree (lower(name) DESC) INCLUDE (acres) WHERE (acres > 0)
--> CREATE UNIQUE INDEX farm_pkey ON public.farm USING btree (id)
--> CREATE UNIQUE INDEX one_name ON public.farm USING btree (name)
DROP INDEX one_name;
--> ERROR 2BP01 cannot drop index one_name because constraint one_name on table farm requires it

-- An index that fails to be built concurrently stays, invalid, until it is dropped.
CREATE UNIQUE INDEX CONCURRENTLY one_crop ON field (crop);
--> ERROR 23505 could not create unique index "one_crop"
SELECT indisvalid FROM pg_index WHERE indexrelid = 'one_crop'::regclass;
--> f
DROP INDEX CONCURRENTLY one_crop;

ALTER TABLE farm ADD CHECK (acres > 0);
--> ERROR 23514 check constraint "farm_acres_check" of relation "farm" is violated by some row
ALTER TABLE farm ADD CHECK (acres > 0) NOT VALID;
INSERT INTO farm VALUES (5, 'Oak', 0);
--> ERROR 23514 new row for relation "farm" violates check constraint "farm_acres_check"
ALTER TABLE farm ALTER name TYPE varchar(8);
ALTER TABLE farm VALIDATE CONSTRAINT farm_acres_check;
--> ERROR 23514 check constraint "farm_acres_check" of relation "farm" is violated by some row
UPDATE farm SET acres = 1 WHERE id = 2;
ALTER TABLE farm VALIDATE CONSTRAINT farm_acres_check;
ALTER TABLE farm RENAME CONSTRAINT farm_acres_check TO has_land;

ALTER TABLE field ADD FOREIGN KEY (farm) REFERENCES farm;
--> ERROR 23503 insert or update on table "field" violates foreign key constraint "field_farm_fkey"
ALTER TABLE field ADD FOREIGN KEY (crop) REFERENCES farm;
--> ERROR 42804 foreign key constraint "field_crop_fkey" cannot be implemented
ALTER TABLE field ADD FOREIGN KEY (farm) REFERENCES farm (acres);
--> ERROR 42830 there is no unique constraint matching given keys for referenced table "farm"
ALTER TABLE field ADD FOREIGN KEY (farm) REFERENCES farm ON DELETE SET NULL NOT VALID;
ALTER TABLE field VALIDATE CONSTRAINT field_farm_fkey;
--> ERROR 23503 insert or update on table "field" violates foreign key constraint "field_farm_fkey"
DELETE FROM field WHERE farm = 9;
ALTER TABLE field VALIDATE CONSTRAINT field_farm_fkey;
ALTER TABLE field ALTER CONSTRAINT field_farm_fkey DEFERRABLE INITIALLY DEFERRED;
SELECT conname, contype, convalidated, conkey, pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid >= 16384 ORDER BY 1;
--> farm_pkey|p|t|{1}|PRIMARY KEY (id)
--> field_farm_fkey|f|t|{2}|FOREIGN KEY (farm) REFERENCES farm(id) ON DELETE SET NULL DEFERRABLE INITIALLY DEFERRED
--> has_land|c|t|{3}|CHECK ((acres > 0))
--> one_name|u|t|{2}|UNIQUE (name)
ALTER TABLE farm ALTER id TYPE bigint USING id + 10;
--> ERROR 23503 insert or update on table "field" violates foreign key constraint "field_farm_fkey"
BEGIN;
INSERT INTO field VALUES (4, 8, 'flax');
ALTER TABLE field ADD COLUMN late int;
--> ERROR 55006 cannot ALTER TABLE "field" because it has pending trigger events
ROLLBACK;

TRUNCATE farm;
--> ERROR 0A000 cannot truncate a table referenced in a foreign key constraint
BEGIN;
TRUNCATE farm CASCADE;
--> NOTICE 00000 truncate cascades to table "field"
--> TRUNCATE TABLE
SELECT count(*) FROM field;
--> 0
ROLLBACK;
SELECT count(*) FROM field;
--> 2
ALTER TABLE farm DROP CONSTRAINT farm_pkey;
--> ERROR 2BP01 cannot drop constraint farm_pkey on table farm because other objects depend on it
DROP TABLE farm CASCADE;
--> NOTICE 00000 drop cascades to constraint field_farm_fkey on table field
--> DROP TABLE
INSERT INTO field VALUES (4, 8, 'flax');
