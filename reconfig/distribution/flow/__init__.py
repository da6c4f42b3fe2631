"""The radial power flow: losses, voltages and loading."""
