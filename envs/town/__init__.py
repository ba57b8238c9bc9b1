"""The town of drivers and stations that Ccs and Vcs share."""
