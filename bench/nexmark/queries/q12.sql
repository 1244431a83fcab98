-- The bids of each bidder, by processing time.
WITH arrived AS (SELECT bidder, PROCTIME() AS arrival FROM bid)
SELECT bidder, COUNT(*) AS bids, window_start, window_end
FROM TABLE(TUMBLE(TABLE arrived, DESCRIPTOR(arrival), INTERVAL '10' SECOND))
GROUP BY bidder, window_start, window_end;
