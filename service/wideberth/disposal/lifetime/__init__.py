"""How long an orbit lasts under drag."""
