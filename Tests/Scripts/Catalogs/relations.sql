--! postgres
--! layouts plain
CREATE SCHEMA yard;
CREATE TABLE yard."Cart" (id bigserial PRIMARY KEY, plate varchar(8) COLLATE "C" NOT NULL DEFAULT 'none', spare int, fee numeric(5,2) DEFAULT 1,
  seen date DEFAULT current_date, tags text[], half numeric GENERATED ALWAYS AS (fee / 2) STORED) WITH (fillfactor = 70);
ALTER TABLE yard."Cart" DROP spare;
CREATE INDEX ON yard."Cart" (plate DESC NULLS LAST, (id + 1), upper(plate)) WHERE fee IS NOT NULL;
COMMENT ON TABLE yard."Cart" IS 'carts';
COMMENT ON CONSTRAINT "Cart_pkey" ON yard."Cart" IS 'its number';
SELECT c.oid::regclass, relkind, relnatts, amname, reloptions, pg_table_is_visible(c.oid), obj_description(c.oid, 'pg_class')
FROM pg_class c LEFT JOIN pg_am a ON a.oid = relam WHERE relnamespace = 'yard'::regnamespace ORDER BY relname;
--> yard."Cart"|r|7|heap|{fillfactor=70}|f|carts
--> yard."Cart_id_seq"|S|3|NULL|NULL|f|NULL
--> yard."Cart_pkey"|i|1|btree|NULL|f|NULL
--> yard."Cart_plate_expr_upper_idx"|i|3|btree|NULL|f|NULL
SELECT attnum, attname, format_type(atttypid, atttypmod), attnotnull, attgenerated, pg_get_expr(adbin, adrelid)
FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
WHERE attrelid = 'yard."Cart"'::regclass AND attnum > 0 AND NOT attisdropped ORDER BY 1;
--> 1|id|bigint|t||nextval('yard."Cart_id_seq"'::regclass)
--> 2|plate|character varying(8)|t||'none'::character varying
--> 4|fee|numeric(5,2)|f||1
--> 5|seen|date|f||CURRENT_DATE
--> 6|tags|text[]|f||NULL
--> 7|half|numeric|f|s|(fee / (2)::numeric)
SELECT indkey, indoption, indisprimary, pg_get_expr(indpred, indrelid), pg_get_indexdef(indexrelid), pg_get_indexdef(indexrelid, 2, true)
FROM pg_index WHERE indrelid = 'yard."Cart"'::regclass ORDER BY indexrelid;
--> 1|0|t|NULL|CREATE UNIQUE INDEX "Cart_pkey" ON yard."Cart" USING btree (id)|
--> 2 0 0|1 0 0|f|(fee IS NOT NULL)|CREATE INDEX "Cart_plate_expr_upper_idx" ON yard."Cart" USING btree (plate DESC NULLS LAST, ((id + 1)), upper((plate)::text)) WHERE (fee IS NOT NULL)|(id + 1)
SELECT description FROM pg_description JOIN pg_constraint c ON c.oid = objoid AND classoid = c.tableoid;
--> its number
SELECT refobjid::regclass, refobjsubid, deptype FROM pg_depend
WHERE objid = 'yard."Cart_id_seq"'::regclass AND classid = 'pg_class'::regclass AND refclassid = classid;
--> yard."Cart"|1|a
SELECT seqtypid::regtype, seqmax FROM pg_sequence;
--> bigint|9223372036854775807
SELECT schemaname, tablename, tableowner, hasindexes FROM pg_tables WHERE schemaname = 'yard';
--> yard|Cart|postgres|t

SELECT to_regclass('yard.cart'), to_regclass(' YARD . "Cart" '), to_regclass('nowhere.cart'), to_regtype('int[]'), to_regnamespace('yard'), to_regrole('nobody_here');
--> NULL|yard."Cart"|NULL|integer[]|yard|NULL
SELECT 'cart'::regclass;
--> ERROR 42P01 relation "cart" does not exist
SELECT '"open'::regclass;
--> ERROR 42602 invalid name syntax
SELECT 'now'::regproc, 'abs(int)'::regprocedure, 'yard."Cart"[]'::regtype;
--> now|abs(integer)|yard."Cart"[]
SELECT 'abs'::regproc;
--> ERROR 42725 more than one function named "abs"
SELECT t.typname, t.typtype, t.typlen, t.typelem::regtype, proname FROM pg_type t JOIN pg_proc p ON p.oid = typreceive
WHERE typname IN ('int4', '_text', 'Cart') ORDER BY 1;
--> Cart|c|-1|-|record_recv
--> _text|b|-1|text|array_recv
--> int4|b|4|-|int4recv
SELECT castcontext FROM pg_cast WHERE castsource = 'int8'::regtype AND casttarget = 'int4'::regtype;
--> a
SELECT setting, unit, vartype FROM pg_settings WHERE name = 'lock_timeout';
--> 0|ms|integer
SELECT state, usename FROM pg_stat_activity WHERE pid = pg_backend_pid();
--> active|postgres
SELECT pg_size_pretty(n) FROM unnest(ARRAY[10239, 10240, -10485247, 10485248, 9223372036854775807]) n;
--> 10239 bytes
--> 10 kB
--> -10239 kB
--> 10 MB
--> 8192 PB

CREATE TABLE toll AS SELECT nullif(n % 4, 0) AS coin FROM generate_series(1, 100) n;
ANALYZE toll;
SELECT attname, null_frac, n_distinct FROM pg_stats WHERE tablename = 'toll';
--> coin|0.25|3
ANALYZE toll (nothing);
--> ERROR 42703 column "nothing" of relation "toll" does not exist
