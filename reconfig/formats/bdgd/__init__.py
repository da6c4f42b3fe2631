"""BDGD, the geographic database that each Brazilian distributor files with ANEEL."""
