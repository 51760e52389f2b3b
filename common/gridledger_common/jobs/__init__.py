"""The queue, its workers, and work that falls due by the clock."""
