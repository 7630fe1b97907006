"""What people see: the command line, tables, plots, reports and sweeps."""
