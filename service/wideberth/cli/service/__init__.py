"""The commands that run and look after the service. They import it only when called."""
