"""A reader for each format of orbit file. Each returns a `StatedOrbit`."""
