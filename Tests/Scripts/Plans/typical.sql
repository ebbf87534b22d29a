--! layouts plain
create table farms (id int primary key, region int, name text) distributed by (id);
create table loads (farm int, crop int, taken date, tonnes int) using mars3 distributed by (farm)
partition by range (taken) (start ('2024-01-01') end ('2024-04-01') every (interval '1 month'));
create table crops (id int primary key, name text) distributed replicated;
create table regions (id int, name text) distributed randomly;
create table notes (id int primary key, body jsonb);
create index on notes using gin (body);
insert into farms select n, n % 10, 'farm ' || n from generate_series(1, 2000) n;
insert into loads select 1 + n % 2000, n % 20, date '2024-01-01' + n % 90, n % 50 from generate_series(1, 20000) n;
insert into crops select n, 'crop ' || n from generate_series(0, 19) n;
insert into regions select n, 'region ' || n from generate_series(0, 9) n;
insert into notes select n, jsonb_build_object('farm', n) from generate_series(1, 5000) n;
analyze;

-- A key leaves one shard and one row.
explain (costs off) select name from farms where id = 7;
--> RemotePlan
-->   Shard: 4  Remote SQL: SELECT name FROM public.farms WHERE (id = 7)
-->   ->  Rows fetched before execution: Index lookup on farms using farms_pkey
-->         Index Cond: (id = 7)

-- A date leaves one partition, and shards aggregate before the gateway does.
explain (costs off) select crop, sum(tonnes) from loads where taken >= '2024-03-01' group by crop;
--> Finalize Aggregate
-->   Group Key: crop
-->   ->  RemotePlan
-->         Shard: 1,2,3,4  Remote SQL: SELECT crop, sum(tonnes) FROM public.loads WHERE (taken >= '2024-03-01'::date) GROUP BY crop
-->         ->  Partial Aggregate
-->               Group Key: crop
-->               ->  Table scan on loads
-->                     Filter: (taken >= '2024-03-01'::date)
-->                     Partitions: 1 of 3

-- Tables hashed alike, and replicated ones, join where they are.
explain (costs off) select f.name, c.name from loads l join farms f on f.id = l.farm join crops c on c.id = l.crop where l.tonnes = 3;
--> RemotePlan
-->   Shard: 1,2,3,4  Remote SQL: SELECT f.name, c.name FROM public.farms f, public.loads l, public.crops c WHERE (f.id = ANY (keys)) AND (l.tonnes = 3) AND (c.id = l.crop) AND (f.id = l.farm)
-->   ->  Hash Join
-->         Hash Cond: (f.id = l.farm)
-->         ->  Table scan on farms
-->               Filter: (f.id = ANY (keys))
-->         ->  Hash Join
-->               Hash Cond: (l.crop = c.id)
-->               ->  Table scan on loads
-->                     Filter: (l.tonnes = 3)
-->                     Partitions: 3 of 3
-->               ->  Table scan on crops

-- A small table goes to the large one.
explain (costs off) select r.name, count(*) from loads l join regions r on r.id = l.crop group by r.name;
--> Finalize Aggregate
-->   Group Key: r.name
-->   ->  RemotePlan
-->         Shard: 1,2,3,4  Remote SQL: SELECT r.name, count(*) FROM public.loads l, public.regions r WHERE (r.id = l.crop) GROUP BY r.name
-->         ->  Partial Aggregate
-->               Group Key: r.name
-->               ->  Hash Join
-->                     Hash Cond: (l.crop = r.id)
-->                     ->  Table scan on loads
-->                           Partitions: 3 of 3
-->                     ->  Broadcast Motion
-->                           From Shard: 1,2,3,4
-->                           ->  Table scan on regions

-- Two large ones meet by hash.
explain (costs off) select count(*) from loads a join loads b on a.tonnes = b.farm;
--> Finalize Aggregate
-->   ->  RemotePlan
-->         Shard: 1,2,3,4  Remote SQL: SELECT count(*) FROM public.loads a, public.loads b WHERE (a.tonnes = b.farm)
-->         ->  Partial Aggregate
-->               ->  Hash Join
-->                     Hash Cond: (a.tonnes = b.farm)
-->                     ->  Redistribute Motion
-->                           From Shard: 1,2,3,4
-->                           Hash Key: a.tonnes
-->                           ->  Table scan on loads
-->                                 Partitions: 3 of 3
-->                     ->  Table scan on loads
-->                           Partitions: 3 of 3

-- A subquery becomes a join.
explain (costs off) select name from farms f where not exists (select from loads l where l.farm = f.id and l.tonnes > 48);
--> RemotePlan
-->   Shard: 1,2,3,4  Remote SQL: SELECT f.name FROM public.farms f WHERE NOT EXISTS (SELECT l.farm FROM public.loads l WHERE (l.tonnes > 48) AND (l.farm = f.id))
-->   ->  Hash Anti Join
-->         Hash Cond: (f.id = l.farm)
-->         ->  Table scan on farms
-->         ->  Table scan on loads
-->               Filter: (l.tonnes > 48)
-->               Partitions: 3 of 3

-- Each shard sends only its best rows.
explain (costs off) select * from loads order by tonnes desc limit 5;
--> Limit
-->   ->  Top-N Sort
-->         Sort Key: tonnes DESC
-->         ->  RemotePlan
-->               Shard: 1,2,3,4  Remote SQL: SELECT farm, crop, taken, tonnes FROM public.loads ORDER BY tonnes DESC LIMIT 5
-->               ->  Top-N Sort
-->                     Sort Key: tonnes DESC
-->                     ->  Table scan on loads
-->                           Partitions: 3 of 3

explain (costs off) select id from notes where body @> '{"farm": 7}';
--> RemotePlan
-->   Shard: 1  Remote SQL: SELECT id FROM public.notes WHERE (body @> '{"farm": 7}'::jsonb)
-->   ->  Index lookup on notes using notes_body_idx
-->         Index Cond: (body @> '{"farm": 7}'::jsonb)

explain (costs off) update farms set name = 'new' where id = 7;
--> Update on farms
-->   ->  RemotePlan
-->         Shard: 4  Remote SQL: SELECT id, region, name, tableoid, gp_segment_id, row_id, locator FROM public.farms WHERE (id = 7)
-->         ->  Rows fetched before execution: Index lookup on farms using farms_pkey
-->               Index Cond: (id = 7)
