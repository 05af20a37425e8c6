"""What every duty shares to get a transaction mined: jobs, bids and the outbox."""
