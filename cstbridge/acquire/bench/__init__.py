"""A simulated coil, meter and analyser that answer SCPI on loopback ports."""
