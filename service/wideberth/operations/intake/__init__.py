"""From an upload to assessed messages in their events."""
