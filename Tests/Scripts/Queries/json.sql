--! postgres
select '{"b":1,  "a":[1.50, 1e2, "é\n"], "b":3}'::json, '{"b":1,  "a":[1.50, 1e2, "\u00e9\n"], "b":3}'::jsonb;
--> {"b":1,  "a":[1.50, 1e2, "é\n"], "b":3}|{"a": [1.50, 100, "é\n"], "b": 3}

select '[1,]'::jsonb;
--> ERROR 22P02

select '"\u0000"'::jsonb;
--> ERROR 22P05

select repeat('[', 100000)::jsonb;
--> ERROR 54001

select d -> 'a', d ->> 'b', d #> '{a,-1}', d #>> '{a,0,x}', d -> 'z' is null from (select '{"a":[{"x":"y"}, 2],"b":"t"}'::json d) s;
--> [{"x":"y"}, 2]|t|2|y|t

select d -> 'a', d ->> 'b', d['a'][0]['x'], (d #> '{a,1}')::int from (select '{"a":[{"x":"y"}, 2],"b":"t"}'::jsonb d) s;
--> [{"x": "y"}, 2]|t|"y"|2

select string_agg(d::text, ' ' order by d) from unnest('{"{}",[],[1],1.0,true,null,"null","\"a\""}'::jsonb[]) d;
--> [] null "a" 1.0 true [1] {}

select to_json(row(1, 'a', array[[1, 2], [3, 4]], timestamp '2020-01-02 03:04', 'nan'::float8)), json_build_object('a', null, 2, true);
--> {"f1":1,"f2":"a","f3":[[1,2],[3,4]],"f4":"2020-01-02T03:04:00","f5":"NaN"}|{"a" : null, "2" : true}

select json_agg(n order by n), jsonb_object_agg(n, n * n) from generate_series(1, 3) n;
--> [1, 2, 3]|{"1": 1, "2": 4, "3": 9}

select jsonb_set(d, '{a,5}', '9'), jsonb_insert(d, '{a,0}', '9'), d #- '{a,0}', d - 'a', d || '{"c":null}' from (select '{"a":[1,2]}'::jsonb d) s;
--> {"a": [1, 2, 9]}|{"a": [9, 1, 2]}|{"a": [2]}|{}|{"a": [1, 2], "c": null}

select * from jsonb_to_recordset('[{"a":1,"b":[[1],[2]]},{"a":"2"}]') as t(a int, b int[]);
--> 1|{{1},{2}}
--> 2|NULL

create domain positive as int check (value > 0);

select * from json_to_record('{"a":0}') as t(a positive);
--> ERROR 23514

select '$.a[*] ? (@.n > 1 + $m && !(@.s like_regex "^a" flag "i")).n'::jsonpath;
--> $."a"[*]?(@."n" > 1 + $"m" && !(@."s" like_regex "^a" flag "i"))."n"

select jsonb_path_query_array('{"a":[{"n":1},{"n":5,"s":"Ab"},{"n":7,"s":"b"}]}', '$.a ? (@.n > $m && !(@.s like_regex "^a" flag "i")).n', '{"m":2}');
--> [7]

select jsonb_path_query('{"a":1}', 'strict $.b');
--> ERROR 2203A

select jsonb_path_query('["2020-01-01", "2021-06-01 10:00:00"]', '$[*].datetime() ? (@ > "2020-06-01".datetime())');
--> "2021-06-01T10:00:00"

create table documents (id int, body jsonb, tags int[]);

create index on documents using gin (body, tags);

insert into documents select n, jsonb_build_object('n', n, 'kind', jsonb_build_array('k' || n % 7), 'f' || n % 100, 1), array[n % 5, n]
from generate_series(1, 3000) n;

vacuum documents;

update documents set body['extra'][2] = '1.0' where id % 1000 = 0;
--> UPDATE 3

delete from documents where id = 2000;
--> DELETE 1

select body from documents where body @> '{"extra":[1]}' order by id;
--> {"n": 1000, "f0": 1, "kind": ["k6"], "extra": [null, null, 1.0]}
--> {"n": 3000, "f0": 1, "kind": ["k4"], "extra": [null, null, 1.0]}

select count(*) from documents where body @> '{"kind":["k3"]}' and body ? 'f10' and tags @> '{0}';
--> 5

vacuum full documents;

select (select count(*) from documents where '{}' <@ body), (select id from documents where tags @> '{77,2}' and body @> '{"n":77.0}');
--> 2999|77
