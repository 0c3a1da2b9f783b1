"""From recorded runs to tables, plots and pages."""
