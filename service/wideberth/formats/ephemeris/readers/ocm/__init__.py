"""The CCSDS Orbit Comprehensive Message, in KVN and XML."""
