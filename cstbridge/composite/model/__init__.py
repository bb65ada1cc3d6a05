"""From the wires and their surface impedance to the currents and the waves."""
