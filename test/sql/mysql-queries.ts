/** Text is compared as Weir compares it: by its characters, without ignoring case or trailing spaces. */
export const SCHEMA = `
  CREATE TABLE customers (
    id INT UNSIGNED NOT NULL AUTO_INCREMENT PRIMARY KEY,
    Name VARCHAR(40) NOT NULL DEFAULT '' COMMENT 'it''s, (shown)',
    country CHAR(2),
    tags SET('a', 'b', 'c'),
    vip TINYINT(1) NOT NULL DEFAULT 0,
    joined DATE,
    UNIQUE KEY by_name (Name(10))
  ) DEFAULT CHARSET = utf8mb4 COLLATE = utf8mb4_nopad_bin COMMENT = 'who buys';
  CREATE TABLE orders (
    id BIGINT NOT NULL,
    customer_id INT UNSIGNED,
    status ENUM('new', 'paid', 'void') NOT NULL,
    quantity SMALLINT,
    price DECIMAL(10, 2),
    weight DOUBLE,
    note TEXT,
    created DATETIME(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
    PRIMARY KEY (id),
    KEY by_time (created) USING BTREE,
    CONSTRAINT known_customer FOREIGN KEY (customer_id) REFERENCES customers (id) ON DELETE CASCADE,
    CONSTRAINT not_free CHECK (price <> 0)
  ) DEFAULT CHARSET = utf8mb4 COLLATE = utf8mb4_nopad_bin;
  INSERT INTO customers VALUES
    (1, 'Ada', 'GB', 'a,b', 1, '2021-01-03'), (2, 'Bo "B" O''Neil', 'IE', '', 0, '2022-12-31'),
    (3, 'Chloé', 'FR', 'c', 2, '2024-02-29'), (4, '東京 Trading', NULL, NULL, 0, NULL), (5, 'Ed', 'GB', 'b', 0, '2020-01-31');
  INSERT INTO orders VALUES
    (1, 1, 'paid', 2, 19.99, 0.5, 'gift; 50% off', '2023-12-31 23:59:59.999'),
    (2, 1, 'new', 1, 5.00, 2.5, NULL, '2024-01-01 00:00:00'),
    (3, 2, 'paid', 3, 100.10, 1.25, 'a_b', '2024-01-07 12:30:05.250'),
    (4, 2, 'void', 0, 7.77, NULL, '  padded ', '2024-01-31 08:00:00'),
    (5, 3, 'paid', 32767, 0.01, 100, 'back\\\\slash', '2024-02-29 13:05:09'),
    (6, 3, 'paid', NULL, 42.00, 3.5, 'www.example.org', '2024-02-11 00:10:00'),
    (7, NULL, 'new', -7, NULL, -1.5, '', '2024-03-22 18:45:00'),
    (8, 1, 'paid', 7, 33.33, 0.125, 'Gift', '2024-03-03 09:00:00'),
    (9, 4, 'void', 5, -12.50, 8, '12 monkeys', '2024-12-30 11:11:11');`;

export const QUERIES = [
  // Precedence.
  "SELECT id FROM orders WHERE status = 'void' OR status = 'paid' AND quantity > 2",
  "SELECT id FROM orders WHERE status = 'paid' AND quantity > 2 OR status = 'new' AND price > 1 OR id = 4",
  "SELECT id FROM orders WHERE (status = 'void' OR status = 'paid') AND quantity > 2",
  "SELECT id FROM orders WHERE NOT (quantity) = 2 AND id < 5 OR NOT status = 'paid' AND id > 8",
  'SELECT id FROM orders WHERE id = 1 || id BETWEEN 3 AND 6 && quantity IS NOT NULL XOR id IN (4, 9)',
  'SELECT id, id = 1 OR id = 2 AND quantity = 9 AS a, IF(id < 3 OR id > 7 AND price > 0, "y", "n") AS b FROM orders',
  "SELECT id, CASE WHEN id = 1 OR id > 5 AND status = 'paid' THEN 'x' WHEN quantity THEN 'y' ELSE 'z' END AS c FROM orders",
  'SELECT o.id, c.id AS cid FROM orders o JOIN customers c ON o.id = 7 OR c.id = o.customer_id AND c.vip',
  'SELECT status FROM orders GROUP BY status HAVING COUNT(*) > 4 OR MIN(id) = 2 AND MAX(id) = 7',
  // Quoting, literals and names.
  'SELECT `name`, CONCAT("it\\\'s ", \'a \\"b\\"\\t\', NAME) AS `odd `` name`, 1.50 AS "x y" FROM `customers` # done',
  "SELECT id FROM orders WHERE note LIKE '%50\\%%' OR note LIKE 'a\\_b' OR note LIKE '%\\\\\\\\%' OR note REGEXP '^[0-9]+ '",
  'SELECT id, customer_id <=> NULL AS anonymous, quantity != 1 AS several, !quantity AS `none`, price IS NULL FROM orders',
  'SELECT Name FROM customers WHERE vip AND joined IS NOT NULL OR vip = FALSE AND country IS NULL',
  "SELECT id, IFNULL(price, 'n/a') a, IF(id > 3, 'many', id) b, quantity IN ('2', '7') c, '2024' = YEAR(created) d, note = '12' e, DATE(created) >= '2024-01-31 10:00:00' f, created BETWEEN '2024-01-01 00:00:00' AND '2024-02-11' g FROM orders",
  // Arithmetic.
  'SELECT id, quantity / 3 AS q, price / quantity AS unit, quantity DIV 2 AS d, price DIV 0.3 AS e, quantity % 4 AS r, id MOD 0 AS z FROM orders',
  'SELECT id, quantity * quantity * 100000 AS big, price * quantity - 0.005 AS total, -quantity AS minus, 1--1 AS two, weight / 2 AS half FROM orders',
  'SELECT id, quantity / 3 * 100 AS a, ROUND(100 * id / 7, 2) AS b, ROUND(id / 7 * 100, 3) AS c, CONCAT(ROUND(id / 9 * 100, 1), "%") AS d FROM orders',
  'SELECT id, ROUND(price) a, ROUND(weight) b, ROUND(price, -1) c, FLOOR(price) d, CEIL(id / 2) e, ABS(quantity) f, SQRT(weight) g, POW(id, 2) h, TRUNCATE(price, 1) + 0.00 i FROM orders',
  'SELECT id, CAST(price AS SIGNED) a, CAST(note AS SIGNED) b, CAST(id / 3 AS DECIMAL(6, 2)) c, CAST(weight AS CHAR) d, CONVERT(created, DATE) e FROM orders',
  // Grouping.
  'SELECT status, COUNT(*) n, SUM(quantity) q, AVG(quantity) aq, AVG(price) ap, AVG(weight) aw, MIN(price), MAX(created) FROM orders GROUP BY 1',
  "SELECT DATE_FORMAT(created, '%Y-%m') AS month, SUM(price * quantity) AS revenue FROM orders GROUP BY month HAVING revenue > 100",
  "SELECT SUM(status = 'paid') AS paid, SUM(status = 'paid') / COUNT(*) * 100 AS share, COUNT(DISTINCT customer_id) AS c, COUNT(DISTINCT customer_id, status) AS cs, SUM(DISTINCT customer_id) AS s FROM orders",
  'SELECT id % 2 AS id, COUNT(*) AS n FROM orders GROUP BY id % 2',
  'SELECT status, SUM(price) AS price FROM orders GROUP BY status HAVING SUM(price) > 0 AND price < 100',
  "SELECT status, GROUP_CONCAT(id ORDER BY price DESC, id SEPARATOR ' > ') a, GROUP_CONCAT(DISTINCT customer_id ORDER BY customer_id) b, GROUP_CONCAT(id, ':', note ORDER BY id) c FROM orders GROUP BY status",
  'SELECT id, price * 2 AS doubled FROM orders WHERE id < 8 HAVING doubled > 30',
  'SELECT customer_id, YEAR(created) AS y, COUNT(*) AS n FROM orders WHERE customer_id > 0 GROUP BY customer_id, y WITH ROLLUP',
  'SELECT DISTINCT customer_id, IFNULL(quantity, 0) > 2 AS many FROM orders',
  'SELECT SUM(DISTINCT quantity), ROUND(STD(weight), 6) s, ROUND(VARIANCE(weight), 4) v FROM orders',
  // Order and limits.
  'SELECT id FROM orders ORDER BY id LIMIT 7, 18446744073709551615',
  'SELECT id, price FROM orders ORDER BY price DESC, id LIMIT 3',
  'SELECT id, quantity AS q FROM orders ORDER BY q, 1 LIMIT 2, 4',
  'SELECT customer_id, SUM(price) total FROM orders GROUP BY 1 ORDER BY SUM(price) DESC LIMIT 2 OFFSET 1',
  "SELECT id FROM orders ORDER BY FIELD(status, 'void', 'new', 'paid'), created DESC",
  // Time.
  "SELECT id, DATE_FORMAT(created, '%W %D %M %y, %a %e %b %c, %j %w, %H %k %h %l:%i:%s.%f %p, %r %T 100%%') AS f FROM orders",
  "SELECT id, DATE_FORMAT(created, '%U %u %X-%V %x-%v') f, WEEK(created) a, WEEK(created, 5) b, WEEK(created, 6) c, YEARWEEK(created, 1) d, WEEKDAY(created) e, DAYOFWEEK(created) g, QUARTER(created) h FROM orders",
  "SELECT id, DATE_ADD(joined, INTERVAL 1 MONTH) a, joined - INTERVAL id DAY b, LAST_DAY(joined) c, DATEDIFF('2024-03-01', joined) d, TIMESTAMPDIFF(MONTH, joined, '2024-02-28 10:00') e, DAYNAME(joined) f FROM customers",
  "SELECT DATE(created) AS day, HOUR(created) h, EXTRACT(YEAR FROM created) y FROM orders WHERE created >= '2024-01-01' AND created < DATE_SUB('2024-03-31', INTERVAL 4 WEEK) OR id = 9",
  'SELECT id, UNIX_TIMESTAMP(joined) AS u, FROM_UNIXTIME(id * 86400 + 1700000000, "%Y-%m-%d %H") AS f FROM customers',
  // Text.
  "SELECT id, SUBSTRING(note, 2, 3) a, SUBSTR(note FROM -4) b, SUBSTRING_INDEX(note, '.', -2) c, LEFT(note, 2) d, TRIM(note) e, REPLACE(note, 'w', 'v') f, LOCATE('f', note) g, LPAD(id, 3, '0') h FROM orders",
  "SELECT UPPER(name) a, LENGTH(name) b, CHAR_LENGTH(name) c, CONCAT_WS('/', id, country, joined) d, CONCAT(name, country) e, FIND_IN_SET('b', CONCAT(tags)) f, COALESCE(NULLIF(tags, ''), 'none') g FROM customers",
  // Several tables.
  'WITH `big ones` (`id`) AS (SELECT `orders`.`id` FROM `orders` WHERE `orders`.`price` > 30) SELECT `b`.*, `c`.`Name`, COUNT(`c`.`id`) n, SUM(`b`.`id`) OVER w AS `so far` FROM `big ones` `b` JOIN `customers` AS `c` USING (`id`) GROUP BY `b`.`id`, `c`.`Name` WINDOW w AS (ORDER BY `b`.`id`)',
  'SELECT c.name, COUNT(o.id) AS n, COALESCE(SUM(o.price), 0) AS total FROM customers c LEFT JOIN orders o ON o.customer_id = c.ID GROUP BY c.name ORDER BY total DESC, 1',
  "SELECT o.id, country FROM orders AS o, customers WHERE customers.id = customer_id AND (country = 'GB' OR country = 'FR' AND price > 1)",
  "SELECT name FROM customers c WHERE id IN (SELECT customer_id FROM orders WHERE status = 'void') OR NOT EXISTS (SELECT 1 FROM orders o WHERE o.customer_id = c.id)",
  'SELECT id FROM orders WHERE price > (SELECT AVG(price) FROM orders)',
  'WITH totals AS (SELECT customer_id AS Who, SUM(price) AS Total FROM orders GROUP BY 1) SELECT t.* FROM (SELECT who, total FROM totals) t WHERE t.TOTAL > 50',
  "SELECT id, 'order' AS what FROM orders WHERE id < 3 UNION ALL SELECT id, name FROM customers UNION SELECT 1, 'order' ORDER BY id DESC, what LIMIT 5",
  'SELECT id FROM (SELECT id, ROW_NUMBER() OVER (PARTITION BY status ORDER BY price DESC) AS place FROM orders) ranked WHERE place <= 2',
];
