-- A plain PostgreSQL schema with every kind of object that a dump carries.
CREATE SCHEMA sales;
COMMENT ON SCHEMA sales IS 'what is sold';
CREATE TYPE sales.mood AS ENUM ('sad', 'fine', 'it''s great');
COMMENT ON TYPE sales.mood IS 'of a customer';
CREATE TYPE address AS (street text, zip varchar(10));
COMMENT ON COLUMN address.zip IS 'with its leading zeros';
CREATE DOMAIN price AS numeric(10, 2) DEFAULT 0 NOT NULL CONSTRAINT positive CHECK (VALUE >= 0);
CREATE FUNCTION twice(n int) RETURNS int LANGUAGE sql IMMUTABLE STRICT AS 'SELECT n * 2';
CREATE SEQUENCE tickets START 100 INCREMENT 5 MAXVALUE 100000 CYCLE;

CREATE TABLE customers (
    id serial PRIMARY KEY,
    name varchar(40) NOT NULL UNIQUE CHECK (name <> '' AND name NOT LIKE '% '),
    email text COLLATE "C" CHECK (email ~* '^.+@.+$'),
    gone int,
    mood sales.mood DEFAULT 'fine',
    home address,
    tags text[] DEFAULT '{}',
    profile jsonb DEFAULT '{"a": 1}',
    token uuid DEFAULT gen_random_uuid(),
    photo bytea,
    joined timestamptz(3) DEFAULT now(),
    "Odd ""Name""" boolean DEFAULT false
);
ALTER TABLE customers DROP COLUMN gone;
COMMENT ON TABLE customers IS 'who buys';
COMMENT ON COLUMN customers.name IS 'as on the card';
CREATE UNIQUE INDEX by_email ON customers (lower(email)) WHERE email IS NOT NULL;
CREATE INDEX by_profile ON customers USING gin (profile);
COMMENT ON INDEX by_email IS 'for logins';

CREATE TABLE sales.orders (
    id bigint GENERATED ALWAYS AS IDENTITY (START 10) PRIMARY KEY,
    customer int NOT NULL REFERENCES customers ON DELETE CASCADE DEFERRABLE,
    ticket int DEFAULT nextval('tickets'),
    status varchar(10) DEFAULT 'new' CHECK (status IN ('new', 'paid')),
    amount price,
    count smallint DEFAULT twice(1) CHECK (count BETWEEN 1 AND 99),
    total numeric GENERATED ALWAYS AS (amount * count) STORED,
    day date DEFAULT CURRENT_DATE CHECK (extract(year FROM day) > 1999),
    due timestamp DEFAULT (now() AT TIME ZONE 'utc') + interval '1 day',
    ratio float8 DEFAULT -1.5,
    CONSTRAINT sane CHECK (CASE WHEN count > 50 THEN nullif(status, 'new') IS NOT NULL ELSE greatest(ratio, 0) < 9 END IS TRUE),
    CONSTRAINT differs CHECK (ticket IS DISTINCT FROM customer AND coalesce(substring(status FROM 1 FOR 1), 'n') <> ALL (ARRAY['x', 'y']))
) WITH (fillfactor = 80);
CREATE INDEX by_day ON sales.orders (day DESC NULLS LAST, (count + 1)) INCLUDE (status);
COMMENT ON CONSTRAINT sane ON sales.orders IS 'large orders are paid first';

CREATE TABLE events (at date NOT NULL, kind text, n int CHECK (n > 0), PRIMARY KEY (at, kind)) PARTITION BY RANGE (at);
CREATE TABLE events_2024 PARTITION OF events FOR VALUES FROM ('2024-01-01') TO ('2025-01-01') PARTITION BY LIST (kind);
CREATE TABLE events_2024_a PARTITION OF events_2024 FOR VALUES IN ('a', 'b');
CREATE TABLE events_rest PARTITION OF events DEFAULT;
CREATE INDEX ON events (n);

CREATE VIEW sales.big (number, buyer, doubled) AS
    SELECT o.id, name, twice(count) FROM sales.orders o JOIN customers ON customers.id = customer WHERE amount > 5::price;
CREATE VIEW everyone AS SELECT * FROM customers WHERE id > 0 WITH CHECK OPTION;
CREATE VIEW sales.tally AS SELECT id, status, count(*), 'tickets'::regclass::text AS source FROM sales.orders GROUP BY id;
CREATE MATERIALIZED VIEW totals AS SELECT buyer, count(*) AS orders FROM sales.big GROUP BY buyer;
CREATE UNIQUE INDEX ON totals (buyer);

CREATE FUNCTION stamp() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, sales AS $$
BEGIN
    NEW.joined := '2024-05-06 07:08+00';
    RETURN NEW;
END $$;
CREATE TRIGGER stamped BEFORE INSERT OR UPDATE OF name ON customers FOR EACH ROW WHEN (NEW.name <> 'x') EXECUTE FUNCTION stamp();
CREATE FUNCTION orders_of(who int, at_least price DEFAULT 0) RETURNS TABLE (id bigint, total numeric) LANGUAGE sql STABLE
    AS 'SELECT id, total FROM sales.orders WHERE customer = who AND total >= at_least';
CREATE FUNCTION headcount() RETURNS bigint LANGUAGE sql BEGIN ATOMIC SELECT count(*) + twice(0) FROM customers; END;
CREATE PROCEDURE forget(INOUT who int) LANGUAGE plpgsql AS 'BEGIN DELETE FROM public.customers WHERE id = who; END';
CREATE FUNCTION glue(text, text) RETURNS text LANGUAGE sql AS 'SELECT $1 || $2';
CREATE AGGREGATE glued(text) (sfunc = glue, stype = text, initcond = '');
COMMENT ON FUNCTION twice IS 'doubles';

ALTER TABLE sales.orders ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON sales.orders FOR UPDATE TO pg_monitor
    USING (customer IN (SELECT id FROM customers WHERE name = current_user)) WITH CHECK (twice(count) < 100);
GRANT USAGE ON SCHEMA sales TO pg_monitor;
GRANT SELECT, UPDATE (status) ON sales.orders TO pg_monitor;
GRANT SELECT ON customers TO PUBLIC;
REVOKE EXECUTE ON FUNCTION headcount FROM PUBLIC;
ALTER DEFAULT PRIVILEGES IN SCHEMA sales GRANT SELECT ON TABLES TO pg_monitor;

INSERT INTO customers (name, email, home, tags, photo, token) VALUES
    ('Ann', 'ann@example.com', ('Elm	St', '12'), '{a,"b c"}', '\x00ff', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'),
    (E'Bö\\b\n2', NULL, NULL, NULL, NULL, NULL);
INSERT INTO sales.orders (customer, amount, day, due) VALUES (1, 9.5, '2024-01-02', NULL), (2, 1, '2024-01-03', 'infinity');
INSERT INTO events VALUES ('2024-03-01', 'a', 1), ('2030-01-01', 'z', 2);
REFRESH MATERIALIZED VIEW totals;
