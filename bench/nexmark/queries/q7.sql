-- The highest bids of each window.
SELECT b.auction, b.price, b.bidder, b.`dateTime`, b.extra
FROM bid AS b
JOIN (
  SELECT MAX(price) AS highest, window_time AS last_moment
  FROM TABLE(TUMBLE(TABLE bid, DESCRIPTOR(`dateTime`), INTERVAL '10' SECOND))
  GROUP BY window_start, window_end, window_time
) AS w
  ON b.price = w.highest AND b.`dateTime` > w.last_moment - INTERVAL '10' SECOND AND b.`dateTime` <= w.last_moment;
