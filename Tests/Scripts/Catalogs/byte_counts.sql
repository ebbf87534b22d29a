SELECT pg_size_bytes('1'), pg_size_bytes(' 1.5 kB '), pg_size_bytes('-.5gb'), pg_size_bytes('2e3 bytes'), pg_size_bytes('1 PB');
--> 1|1536|-536870912|2000|1125899906842624
SELECT pg_size_bytes('1 kilo');
--> ERROR 22023 invalid size
SELECT pg_size_bytes('1e30 TB');
--> ERROR 22003 bigint out of range
SELECT pg_column_size(1), pg_column_size(now()), pg_column_size('fig'::text), pg_column_size(NULL::int);
--> 4|8|7|NULL
SELECT txid_current() = txid_current(), pg_postmaster_start_time() <= now(), host(inet_server_addr()), inet_server_port() > 0;
--> t|t|127.0.0.1|t
