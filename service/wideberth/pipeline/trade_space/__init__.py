"""An operator's own search: Pc over every burn, or after some."""
