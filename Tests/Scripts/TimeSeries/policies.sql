--! layouts plain
CREATE TABLE ticks (at timestamptz, price int, PRIMARY KEY (at)) USING mars3 PARTITION BY RANGE (at);
CREATE TABLE ticks_old PARTITION OF ticks FOR VALUES FROM ('2001-01-01') TO ('2002-01-01');
CREATE TABLE ticks_rest PARTITION OF ticks DEFAULT;
INSERT INTO ticks VALUES ('2001-06-01', 1);
SELECT set_policy_action('ticks', 'auto_create', '{"before": "3 days", "period": "1 day"}');
--> ERROR 55000
SELECT set_policy('ticks_old', 'auto_partitioning');
--> ERROR 42P16
SELECT set_policy('ticks', 'auto_partitioning');
-->
SELECT set_policy_action('ticks', 'auto_create', '{"before": "soon", "period": "1 day"}');
--> ERROR 22007
SELECT set_policy_action('ticks', 'auto_create', '{"before": "3 days"}');
--> ERROR 22023
SELECT set_policy_action('ticks', 'auto_split', '{}');
--> ERROR 22023

-- Retention does nothing until it is enabled.
SELECT set_policy_action('ticks', 'retention', '{"after": "1 year"}');
-->
SELECT set_policy_action('ticks', 'auto_create', '{"before": "3 days", "period": "1 day"}');
-->
--! eventually
SELECT count(*) >= 4 FROM pg_class WHERE relname ~ '^ticks_1_prt_\d+$';
--> t
INSERT INTO ticks VALUES (now(), 2), (now() + interval '71 hours', 3);
SELECT price, tableoid::regclass::text ~ '_prt_' FROM ticks ORDER BY 1;
--> 1|f
--> 2|t
--> 3|t
SELECT enable_policy_action('ticks', 'retention');
-->
--! eventually
SELECT count(*), to_regclass('ticks_old') FROM ticks;
--> 2|NULL

-- A row in the default partition stops only the partition that it belongs in, and the failure shows.
INSERT INTO ticks VALUES (now() + interval '10 days', 4);
SELECT set_policy_action('ticks', 'auto_create', '{"before": "12 days"}');
-->
--! eventually
SELECT last_error ~ 'ticks_rest' FROM granary.jobs WHERE database = current_database() AND kind = 'partition policy';
--> t
INSERT INTO ticks VALUES (now() + interval '11 days 1 hour', 5) RETURNING tableoid::regclass::text ~ '_prt_';
--> t
SELECT disable_policy_action('ticks', 'auto_create');
-->
SELECT drop_policy('ticks');
-->
SELECT reloptions FROM pg_class WHERE relname = 'ticks';
--> {distributed_by=at,engine=mars3}
