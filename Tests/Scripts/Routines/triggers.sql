--! postgres
CREATE TABLE silo (id int PRIMARY KEY, tons int);
CREATE TABLE journal (at serial, line text);
CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO journal (line) VALUES (concat_ws(' ', TG_TABLE_NAME, TG_WHEN, TG_LEVEL, TG_OP, TG_ARGV[0], OLD, NEW));
    RETURN coalesce(NEW, OLD);
END $$;
CREATE FUNCTION noted() RETURNS SETOF text LANGUAGE sql AS 'WITH gone AS (DELETE FROM journal RETURNING *) SELECT line FROM gone ORDER BY at';
CREATE FUNCTION cap() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF NEW.tons < 0 THEN
        RETURN NULL;
    END IF;
    NEW.tons := least(NEW.tons, 100);
    RETURN NEW;
END $$;
CREATE TRIGGER a_cap BEFORE INSERT OR UPDATE ON silo FOR EACH ROW EXECUTE FUNCTION cap();
CREATE TRIGGER b_start BEFORE INSERT OR UPDATE OR TRUNCATE ON silo EXECUTE FUNCTION note();
CREATE TRIGGER c_row AFTER INSERT OR DELETE ON silo FOR EACH ROW EXECUTE FUNCTION note('row');
CREATE TRIGGER d_grown AFTER UPDATE OF tons ON silo FOR EACH ROW WHEN (NEW.tons > OLD.tons) EXECUTE FUNCTION note('grown');
SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE tgname = 'd_grown';
--> CREATE TRIGGER d_grown AFTER UPDATE OF tons ON public.silo FOR EACH ROW WHEN ((new.tons > old.tons)) EXECUTE FUNCTION note('grown')

INSERT INTO silo VALUES (1, 500), (2, -1), (3, 5) RETURNING *;
--> 1|100
--> 3|5
SELECT noted();
--> silo BEFORE STATEMENT INSERT
--> silo AFTER ROW INSERT row (1,100)
--> silo AFTER ROW INSERT row (3,5)
INSERT INTO silo VALUES (3, 7) ON CONFLICT (id) DO UPDATE SET tons = excluded.tons * 100 RETURNING *;
--> 3|100
SELECT noted();
--> silo BEFORE STATEMENT INSERT
--> silo BEFORE STATEMENT UPDATE
--> silo AFTER ROW UPDATE grown (3,5) (3,100)
MERGE INTO silo USING (VALUES (1)) v (id) ON silo.id = v.id WHEN MATCHED THEN DELETE;
--> MERGE 1
SELECT noted();
--> silo AFTER ROW DELETE row (1,100)
ALTER TABLE silo DISABLE TRIGGER c_row;
ALTER TABLE silo ADD COLUMN built timestamptz DEFAULT clock_timestamp();
ALTER TABLE silo DROP COLUMN built;
TRUNCATE silo;
INSERT INTO silo VALUES (1, 200) RETURNING *;
--> 1|100
SELECT noted();
--> silo BEFORE STATEMENT TRUNCATE
--> silo BEFORE STATEMENT INSERT
ALTER TABLE silo ALTER tons TYPE bigint;
--> ERROR 0A000
DROP FUNCTION cap;
--> ERROR 2BP01
DROP TRIGGER b_start ON silo;

-- A foreign key's action fires the child's triggers, which may read all the rows at once.
CREATE TABLE hatch (silo int REFERENCES silo ON DELETE CASCADE, width int);
CREATE FUNCTION total() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO journal (line) SELECT sum(width) FROM removed;
    RETURN NULL;
END $$;
CREATE TRIGGER total AFTER DELETE ON hatch REFERENCING OLD TABLE AS removed EXECUTE FUNCTION total();
CREATE CONSTRAINT TRIGGER late AFTER INSERT ON hatch INITIALLY DEFERRED FOR EACH ROW WHEN (NEW.width = 3) EXECUTE FUNCTION note();
BEGIN;
INSERT INTO hatch VALUES (1, 2), (1, 3);
SELECT count(*) FROM journal;
--> 0
COMMIT;
DELETE FROM silo;
--> DELETE 1
SELECT noted();
--> hatch AFTER ROW INSERT (1,3)
--> 5

-- A row that moves is deleted from one partition and inserted into another.
CREATE TABLE reading (k int, v text) PARTITION BY LIST (k);
CREATE TABLE reading_1 PARTITION OF reading FOR VALUES IN (1);
CREATE TABLE reading_2 (v text, k int);
ALTER TABLE reading ATTACH PARTITION reading_2 FOR VALUES IN (2);
INSERT INTO reading VALUES (1, 'a');
CREATE TRIGGER early BEFORE INSERT OR UPDATE OR DELETE ON reading FOR EACH ROW EXECUTE FUNCTION note();
CREATE TRIGGER late AFTER INSERT OR UPDATE OR DELETE ON reading FOR EACH ROW EXECUTE FUNCTION note();
UPDATE reading SET k = 2 RETURNING *;
--> 2|a
SELECT noted();
--> reading_1 BEFORE ROW UPDATE (1,a) (2,a)
--> reading_1 BEFORE ROW DELETE (1,a)
--> reading_2 BEFORE ROW INSERT (a,2)
--> reading_1 AFTER ROW DELETE (1,a)
--> reading_2 AFTER ROW INSERT (a,2)

CREATE VIEW counts AS SELECT k, count(*) AS n FROM reading GROUP BY k;
CREATE TRIGGER instead INSTEAD OF INSERT OR UPDATE OR DELETE ON counts FOR EACH ROW EXECUTE FUNCTION note();
INSERT INTO counts (k) VALUES (9) RETURNING *;
--> 9|NULL
UPDATE counts SET n = n + 1 WHERE k = 2 RETURNING n;
--> 2
DELETE FROM counts RETURNING k;
--> 2
SELECT noted();
--> counts INSTEAD OF ROW INSERT (9,)
--> counts INSTEAD OF ROW UPDATE (2,1) (2,2)
--> counts INSTEAD OF ROW DELETE (2,1)
CREATE TRIGGER instead INSTEAD OF INSERT ON silo FOR EACH ROW EXECUTE FUNCTION note();
--> ERROR 42809
SELECT note();
--> ERROR 0A000
