-- The average of each seller's last ten winning prices. Flink cannot run OVER on updating input.
SELECT seller,
  AVG(price) OVER (PARTITION BY seller ORDER BY won, id ROWS BETWEEN 9 PRECEDING AND CURRENT ROW) AS average
FROM (
  SELECT a.id, a.seller, b.price, b.`dateTime` AS won,
    ROW_NUMBER() OVER (PARTITION BY a.id ORDER BY b.price DESC, b.`dateTime`) AS place
  FROM auction AS a JOIN bid AS b ON a.id = b.auction AND b.`dateTime` BETWEEN a.`dateTime` AND a.expires
) AS ranked
WHERE place = 1;
