--! postgres
CREATE ROLE ${ID}_o;
CREATE ROLE ${ID}_u;
GRANT CREATE ON SCHEMA public TO ${ID}_o, ${ID}_u;
SET ROLE ${ID}_o;
CREATE TABLE notes (id int PRIMARY KEY, team int, body text, twice int GENERATED ALWAYS AS (id * 2) STORED);
CREATE TABLE teams (team int);
INSERT INTO notes VALUES (1, 1, '10'), (2, 1, '20'), (3, 2, 'hidden'), (4, 3, '40');
INSERT INTO teams VALUES (1), (3);
GRANT ALL ON notes, teams TO ${ID}_u;
ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
ANALYZE notes;
SET ROLE ${ID}_u;
SELECT count(*), row_security_active('notes') FROM notes;
--> 0|t
INSERT INTO notes VALUES (5, 1, '50');
--> ERROR 42501 new row violates row-level security policy for table "notes
CREATE POLICY mine ON notes USING (true);
--> ERROR 42501
SET ROLE ${ID}_o;
CREATE POLICY reading ON notes FOR SELECT USING (team IN (SELECT team FROM teams));
CREATE POLICY adding ON notes FOR INSERT WITH CHECK (team < 3 AND twice < 100);
CREATE POLICY changing ON notes FOR UPDATE TO ${ID}_u USING (team = 1);
CREATE POLICY removing ON notes FOR DELETE USING (id = 2 OR id = 3);
CREATE POLICY reading ON notes USING (true);
--> ERROR 42710
CREATE POLICY wrong ON notes FOR INSERT USING (true);
--> ERROR 42601
CREATE POLICY wrong ON notes USING (count(*) > 0);
--> ERROR 42803
SELECT policyname, cmd, permissive, with_check IS NULL FROM pg_policies ORDER BY 1;
--> adding|INSERT|PERMISSIVE|f
--> changing|UPDATE|PERMISSIVE|t
--> reading|SELECT|PERMISSIVE|t
--> removing|DELETE|PERMISSIVE|t
SELECT count(*) FROM notes;
--> 4

-- No condition of the user's meets a hidden row.
SET ROLE ${ID}_u;
SELECT id FROM notes ORDER BY id;
--> 1
--> 2
--> 4
SELECT id FROM notes WHERE body::int > 15 ORDER BY id;
--> 2
--> 4
SELECT id FROM notes WHERE id = 3;
SELECT n FROM generate_series(10, 20) n WHERE EXISTS (SELECT FROM notes WHERE body::int = n) ORDER BY n;
--> 10
--> 20
SELECT a.id FROM notes a JOIN notes b ON a.body::int = b.id * 10 ORDER BY 1;
--> 1
--> 2
--> 4
SELECT id FROM notes ORDER BY id FOR UPDATE;
--> 1
--> 2
COPY (SELECT count(*) FROM notes) TO STDOUT;
--> 3
SELECT count(*) FROM pg_stats WHERE tablename = 'notes';
--> 0
UPDATE notes SET body = '11' WHERE body::int < 15;
--> UPDATE 1
UPDATE notes SET body = '7';
--> UPDATE 2
UPDATE notes SET team = 3 WHERE id = 1;
--> ERROR 42501 new row violates row-level security policy for table "notes
INSERT INTO notes VALUES (5, 2, '50');
INSERT INTO notes VALUES (6, 2, '60') RETURNING id;
--> ERROR 42501 new row violates row-level security policy for table "notes
INSERT INTO notes VALUES (60, 1, '60');
--> ERROR 42501 new row violates row-level security policy for table "notes
INSERT INTO notes VALUES (1, 3, '60');
--> ERROR 42501 new row violates row-level security policy for table "notes
INSERT INTO notes VALUES (1, 1, '') ON CONFLICT (id) DO UPDATE SET body = '8' RETURNING body;
--> 8
INSERT INTO notes VALUES (3, 1, '') ON CONFLICT (id) DO UPDATE SET body = '8';
--> ERROR 42501 new row violates row-level security policy (USING expression) for table "notes
INSERT INTO notes VALUES (1, 1, '') ON CONFLICT (id) DO UPDATE SET team = 2;
--> ERROR 42501 new row violates row-level security policy for table "notes
MERGE INTO notes USING (VALUES (1), (3)) v (n) ON id = n WHEN MATCHED THEN UPDATE SET body = '9';
--> MERGE 1
MERGE INTO notes USING (VALUES (4)) v (n) ON id = n WHEN MATCHED THEN UPDATE SET body = '9';
--> ERROR 42501 target row violates row-level security policy (USING expression) for table "notes
MERGE INTO notes USING (VALUES (1)) v (n) ON id = n WHEN MATCHED THEN DELETE;
--> ERROR 42501 target row violates row-level security policy (USING expression) for table "notes
MERGE INTO notes USING (VALUES (7)) v (n) ON id = n WHEN NOT MATCHED THEN INSERT VALUES (n, 3, '');
--> ERROR 42501 new row violates row-level security policy for table "notes
DELETE FROM notes WHERE id > 1;
--> DELETE 1
SET row_security = off;
SELECT count(*) FROM notes;
--> ERROR 42501 query would be affected by row-level security policy for table "notes
RESET row_security;

-- Restrictive policies, renamed columns, views and FORCE.
SET ROLE ${ID}_o;
CREATE POLICY small ON notes AS RESTRICTIVE USING (notes.id <> 4 AND id < 8);
ALTER TABLE notes RENAME team TO crew;
ALTER TABLE notes DROP COLUMN crew;
--> ERROR 2BP01
DROP TABLE teams;
--> ERROR 2BP01
CREATE VIEW everything AS SELECT id FROM notes;
CREATE VIEW numbers WITH (security_barrier) AS SELECT id, body FROM notes WHERE length(body || body || body) < 9;
GRANT SELECT, UPDATE ON everything, numbers TO ${ID}_u;
SET ROLE ${ID}_u;
SELECT id FROM notes ORDER BY id;
--> 1
INSERT INTO notes VALUES (9, 1, '');
--> ERROR 42501 new row violates row-level security policy "small" for table "notes
SELECT count(*) FROM everything;
--> 4
SELECT id FROM numbers WHERE body::int = 9;
--> 1
UPDATE numbers SET body = '9' WHERE body::int = 9;
--> UPDATE 1
SET ROLE ${ID}_o;
ALTER TABLE notes FORCE ROW LEVEL SECURITY;
SELECT count(*) FROM everything;
--> 1
ALTER POLICY small ON notes TO ${ID}_u;
ALTER POLICY small ON notes RENAME TO tiny;
SELECT count(*) FROM notes;
--> 2
ALTER POLICY reading ON notes USING (id IN (SELECT id FROM notes));
SELECT count(*) FROM notes;
--> ERROR 42P17 infinite recursion detected in policy for relation "notes
DROP POLICY reading ON notes;
DROP POLICY reading ON notes;
--> ERROR 42704
RESET ROLE;
ALTER ROLE ${ID}_u BYPASSRLS;
SET ROLE ${ID}_u;
SELECT count(*) FROM notes;
--> 4
RESET ROLE;
DROP OWNED BY ${ID}_u;
SELECT polname, polcmd FROM pg_policy ORDER BY 1;
--> adding|a
--> removing|d
DROP OWNED BY ${ID}_o;
DROP ROLE ${ID}_o, ${ID}_u;
