"""Statistical models fitted to factors and an inventory, for the tools to run and the reports to describe."""
