"""From any table to a batch of series, and back. Containers, keys and the history live here."""
