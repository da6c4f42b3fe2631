"""The study `schedule`: when to take the planned outages."""
