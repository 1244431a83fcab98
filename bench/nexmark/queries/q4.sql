-- The average winning price of each category.
SELECT category, AVG(best) AS average
FROM (
  SELECT a.category, MAX(b.price) AS best
  FROM auction AS a JOIN bid AS b ON a.id = b.auction AND b.`dateTime` BETWEEN a.`dateTime` AND a.expires
  GROUP BY a.id, a.category
) AS winning
GROUP BY category;
