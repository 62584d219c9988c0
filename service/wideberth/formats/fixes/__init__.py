"""Files of fixes: tables from telemetry, and SP3."""
