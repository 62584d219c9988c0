"""From a `Record` to a `Conjunction`, whatever syntax it came in."""
