"""What every study shares: table schemas, errors, results and execution."""
