"""ANAREDE's power flow files."""
