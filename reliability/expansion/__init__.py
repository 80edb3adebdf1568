"""Many fleets at once: an existing fleet plus any numbers of candidate units, and cuts over them."""
