"""CelesTrak's space-weather files."""
