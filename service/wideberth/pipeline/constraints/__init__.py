"""From an event's threads and our earlier burns to what a new plan must do."""
