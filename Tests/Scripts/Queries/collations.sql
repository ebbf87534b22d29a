--! postgres
CREATE TABLE word (plain text, english varchar(9) COLLATE "en-US-x-icu");
CREATE INDEX ON word (english);
INSERT INTO word SELECT w, w FROM unnest('{zebra,Äpfel,apple,Banana,Zoo,öl}'::text[]) w;
SET enable_seqscan = off;
SELECT string_agg(plain, ' ' ORDER BY plain), string_agg(plain, ' ' ORDER BY english), string_agg(plain, ' ' ORDER BY plain COLLATE "sv-x-icu") FROM word;
--> Banana Zoo apple zebra Äpfel öl|Äpfel apple Banana öl zebra Zoo|apple Banana zebra Zoo Äpfel öl
SELECT english FROM word WHERE english < 'c' ORDER BY english LIMIT 3;
--> Äpfel
--> apple
--> Banana
SELECT count(*) FROM word WHERE english < 'c' COLLATE "C";
--> 3
SELECT min(english), max(english || '!'), max(english COLLATE "C") FROM word;
--> Äpfel|Zoo!|öl
SELECT count(*) FROM word a JOIN word b ON a.plain = b.english WHERE b.english IN ('öl', 'Zoo');
--> 2
SELECT plain FROM word WHERE english = 'Äpfel';
--> Äpfel
SELECT 'a' COLLATE "nowhere";
--> ERROR 42704
