--! postgres
CREATE TABLE host (address inet PRIMARY KEY, net cidr);
INSERT INTO host VALUES ('192.168.1.5/24', '192.168.1'), ('10.1.2.3', '10'), ('::ffff:1.2.3.4', '::/0'), ('fe80::1/64', 'fe80::/10'), ('10.1.2.3/8', '10.1/16');
SELECT *, host(address), masklen(net), network(address), broadcast(address), netmask(address), address <<= net, address + 300 FROM host ORDER BY 1;
--> 10.1.2.3/8|10.1.0.0/16|10.1.2.3|16|10.0.0.0/8|10.255.255.255/8|255.0.0.0|f|10.1.3.47/8
--> 10.1.2.3|10.0.0.0/8|10.1.2.3|8|10.1.2.3/32|10.1.2.3|255.255.255.255|t|10.1.3.47
--> 192.168.1.5/24|192.168.1.0/24|192.168.1.5|24|192.168.1.0/24|192.168.1.255/24|255.255.255.0|t|192.168.2.49/24
--> ::ffff:1.2.3.4|::/0|::ffff:1.2.3.4|0|::ffff:1.2.3.4/128|::ffff:1.2.3.4|ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff|t|::ffff:1.2.4.48
--> fe80::1/64|fe80::/10|fe80::1|10|fe80::/64|fe80::ffff:ffff:ffff:ffff/64|ffff:ffff:ffff:ffff::|t|fe80::12d/64
SELECT abbrev(net), set_masklen(address, 12), inet_merge(address, net), address & net, ~address FROM host WHERE family(address) = 4 ORDER BY net DESC;
--> 192.168.1/24|192.168.1.5/12|192.168.1.0/24|192.168.1.0/24|63.87.254.250/24
--> 10.1/16|10.1.2.3/12|10.0.0.0/8|10.1.0.0/16|245.254.253.252/8
--> 10/8|10.1.2.3/12|10.0.0.0/8|10.0.0.0|245.254.253.252
SELECT '192.168.1.5/24'::cidr;
--> ERROR 22P02
SELECT '1.2.3.256'::inet;
--> ERROR 22P02
SELECT '1.2.3.4'::inet - '::1';
--> ERROR 22023
SELECT '255.255.255.255'::inet + 1;
--> ERROR 22003

-- Hash partitions hold the rows that PostgreSQL's do.
CREATE TABLE dealt (n bigint, word text) PARTITION BY HASH (n, word);
CREATE TABLE dealt_0 PARTITION OF dealt FOR VALUES WITH (MODULUS 3, REMAINDER 0);
CREATE TABLE dealt_1 PARTITION OF dealt FOR VALUES WITH (MODULUS 3, REMAINDER 1);
CREATE TABLE dealt_2 PARTITION OF dealt FOR VALUES WITH (MODULUS 3, REMAINDER 2);
INSERT INTO dealt SELECT nullif(n, 3) * 3000000000, nullif(left(md5(n::text), abs(n)), '') FROM generate_series(-30, 30) n;
SELECT tableoid::regclass, count(*), sum(n) FROM dealt GROUP BY 1 ORDER BY 1;
--> dealt_0|20|-321000000000
--> dealt_1|19|-81000000000
--> dealt_2|22|393000000000
